// Numbers, times and sizes as people read them.

export const NO_VALUE = "–";

export const clamp = (value, low, high) => Math.min(high, Math.max(low, value));

export function number(value, decimals = 0) {
  if (!Number.isFinite(value)) return NO_VALUE;
  const digits = Math.abs(value).toFixed(decimals);
  return value < 0 && Number(digits) !== 0 ? `−${digits}` : digits;
}

export function withUnit(text, unit) {
  return unit === "°" || !unit ? `${text}${unit ?? ""}` : `${text}\u00a0${unit}`;
}

export function quantity(value, { decimals, unit }) {
  return Number.isFinite(value) ? withUnit(number(value, decimals), unit) : NO_VALUE;
}

/** 75 gives "1:15", and 3675 gives "1:01:15". */
export function clock(seconds) {
  if (!Number.isFinite(seconds)) return NO_VALUE;
  const whole = Math.max(0, Math.floor(seconds));
  const two = (part) => String(part).padStart(2, "0");
  const [hours, minutes] = [Math.floor(whole / 3600), Math.floor(whole / 60) % 60];
  return `${hours ? `${hours}:${two(minutes)}` : minutes}:${two(whole % 60)}`;
}

export function duration(seconds) {
  if (!Number.isFinite(seconds)) return NO_VALUE;
  if (seconds < 120) return withUnit(number(seconds), "s");
  if (seconds < 7200) return withUnit(number(seconds / 60), "min");
  return withUnit(number(seconds / 3600, 1), "h");
}

export function size(bytes) {
  if (bytes < 1e6) return withUnit(number(Math.ceil(bytes / 1e3)), "kB");
  return bytes < 1e9
    ? withUnit(number(bytes / 1e6, 1), "MB")
    : withUnit(number(bytes / 1e9, 1), "GB");
}

const DATE_AND_TIME = new Intl.DateTimeFormat(undefined, {
  dateStyle: "medium",
  timeStyle: "short",
});
const DAY = new Intl.DateTimeFormat(undefined, { day: "numeric", month: "short" });

export const dateAndTime = (moment) => DATE_AND_TIME.format(new Date(moment));
export const day = (moment) => DAY.format(new Date(moment));

export const capitalised = (text) => text.charAt(0).toUpperCase() + text.slice(1);

export const counted = (count, noun) => `${count} ${noun}${count === 1 ? "" : "s"}`;
