// Scales, grid lines and their labels.

import { number } from "../core/format.js";
import { palette } from "../core/theme.js";
import { segment, text } from "./strokes.js";

export const CYCLE_AXIS = { range: [0, 100], ticks: [0, 25, 50, 75, 100], label: (x) => `${x} %` };

/** The least and greatest known value, or null if there is none. */
export function extent(...lists) {
  let [low, high] = [Infinity, -Infinity];
  for (const list of lists) {
    for (const value of list ?? []) {
      if (!Number.isFinite(value)) continue;
      low = Math.min(low, value);
      high = Math.max(high, value);
    }
  }
  return low <= high ? [low, high] : null;
}

/** An axis that holds the range, with about `count` steps of 1, 2 or 5 times a power of ten. */
export function roundAxis([low, high], count = 4, leastSpan = 1e-3) {
  const padding = Math.max(0, leastSpan - (high - low));
  const below = low >= 0 ? Math.min(low, padding / 2) : padding / 2;
  [low, high] = [low - below, high + padding - below];
  const rough = (high - low) / count;
  const power = 10 ** Math.floor(Math.log10(rough));
  const step = power * [1, 2, 5, 10].find((factor) => factor * power >= rough * 0.8);
  const [first, last] = [Math.floor(low / step), Math.ceil(high / step)];
  const decimals = Math.max(0, -Math.floor(Math.log10(step) + 1e-9));
  return {
    range: [first * step, last * step],
    ticks: Array.from({ length: last - first + 1 }, (_, i) => (first + i) * step),
    label: (value) => number(value, decimals),
  };
}

/** An axis that fits the data closely and stays put while it can, so live plots do not jump. */
export function steadyAxis(count, leastSpan) {
  let axis = roundAxis([0, 0], count, leastSpan);
  let fitted = false;
  return (range) => {
    if (!range) return axis;
    const [low, high] = axis.range;
    const span = Math.max(range[1] - range[0], leastSpan);
    if (fitted && range[0] >= low && range[1] <= high && span > 0.65 * (high - low)) return axis;
    const margin = (1.2 * span - (range[1] - range[0])) / 2;
    const [from, to] = range[0] === 0 ? [0, 1.15 * span] : [range[0] - margin, range[1] + margin];
    const round = roundAxis([from, to], count, 0);
    const ticks = round.ticks.filter((tick) => tick >= from && tick <= to);
    [axis, fitted] = [{ ...round, range: [from, to], ticks }, true];
    return axis;
  };
}

export function scale([low, high], from, to) {
  return (value) => from + (((value ?? NaN) - low) / (high - low)) * (to - from);
}

/**
 * Draw the grid and return the scales and edges of the area within it. An axis has `range`,
 * `ticks` and `label`; `title` names the vertical one and its unit.
 */
export function axes(pen, { width, height, top: offset = 0 }, horizontal, vertical, title) {
  const [left, right] = [38, width - 8];
  const [top, bottom] = [offset + (title ? 24 : 7), offset + height - (horizontal.label ? 20 : 7)];
  const x = scale(horizontal.range, left, right);
  const y = scale(vertical.range, bottom, top);
  const crowded = y(vertical.ticks[0]) - y(vertical.ticks[1]) < 14;
  const zero = Math.max(0, vertical.ticks.indexOf(0));
  vertical.ticks.forEach((tick, i) => {
    const level = Math.round(y(tick)) + 0.5;
    segment(pen, left, level, right, level, { colour: tick === 0 ? palette.line : palette.grid });
    if (crowded && (i - zero) % 2) return;
    text(pen, vertical.label(tick), left - 6, level, { align: "right" });
  });
  for (const tick of horizontal.label ? horizontal.ticks : []) {
    const align = x(tick) > right - 16 ? "right" : x(tick) < left + 4 ? "left" : "center";
    text(pen, horizontal.label(tick), x(tick), bottom + 13, { align });
  }
  if (title) text(pen, title, 0, offset + 7, { align: "left", width });
  return { x, y, left, right, top, bottom };
}

/** Keep what follows inside the area. The plot's own restore ends it. */
export function clip(pen, { left, right, top, bottom }) {
  pen.beginPath();
  pen.rect(left, top - 6, right - left + 8, bottom - top + 12);
  pen.clip();
}
