// Turns the latest measures into what is shown. Smoothing happens here, for the display only.

import { preference } from "../core/preferences.js";
import { measuresFor } from "./catalogue.js";

// In order of interest. The first few that a station can give are its main numbers.
const HEADLINES = {
  gait: [
    "cadence_spm",
    "speed_m_s",
    "symmetry_pct",
    "stride_length_m",
    "stance_pct",
    "foot_lift_m",
    "duration_s",
    "stride_time_cv_pct",
    "reference_distance_pct",
  ],
  cycling: [
    "power_w",
    "cadence_rpm",
    "balance_left_pct",
    "mean_torque_nm",
    "smoothness_pct",
    "dead_centre_pct",
    "duration_s",
    "reference_distance_pct",
  ],
};
// These describe the whole athlete, so both feet's values are shown as one.
const SHARED = new Set(["cadence_spm", "speed_m_s", "symmetry_pct", "step_symmetry_pct"]);

export const mean = (values) => values.reduce((sum, value) => sum + value, 0) / values.length;

export const smoothing = () => preference("smoothing", 3);

/** `{value, reason, flag, current}` for one stream, or null before it has said anything. */
export function readingOf(stream, key, at) {
  const reading = stream.readings.get(key);
  if (!reading) return null;
  const { reason, flag, recent } = reading;
  const value = reading.value === null || flag ? reading.value : mean(recent.slice(-smoothing()));
  return { value, reason, flag, current: stream.isCurrent(reading, at) };
}

/** The streams whose values stand apart, or `[null]` when one number speaks for the station. */
export function columnsOf(station, key) {
  const streams = station.movers.filter((stream) => stream.readings.has(key));
  return SHARED.has(key) || streams.length < 2 ? [null] : streams;
}

/** As `readingOf`; with no stream, the mean of the streams that are most to be trusted. */
export function stationReading(station, stream, key, at) {
  if (stream) return readingOf(stream, key, at);
  const readings = station.movers.map((each) => readingOf(each, key, at)).filter(Boolean);
  const trust = (reading) => 4 * reading.current + 2 * (reading.value !== null) + !reading.flag;
  const most = Math.max(...readings.map(trust));
  const best = readings.filter((reading) => trust(reading) === most);
  if (!best.length) return null;
  return best[0].value === null ? best[0] : { ...best[0], value: mean(best.map((r) => r.value)) };
}

/** The median of the recent steady cycles, which relative targets start from. NaN if none. */
export function typicalValue(station, key) {
  const values = station.movers.flatMap((stream) => stream.readings.get(key)?.recent ?? []);
  values.sort((a, b) => a - b);
  return values.length ? values[values.length >> 1] : NaN;
}

/** Measures that no stream has ever had a value for give way to those that do. */
export function headlineKeys(station, count) {
  const keys = HEADLINES[station.activity];
  const known = keys.filter((key) => Number.isFinite(typicalValue(station, key)));
  const chosen = new Set([...known, ...keys]);
  const shown = new Set([...chosen].slice(0, count));
  return keys.filter((key) => shown.has(key));
}

export function reportedMeasures(station) {
  const reported = ({ key }) => station.movers.some((stream) => stream.readings.has(key));
  return measuresFor(station.activity).filter(reported);
}
