// The cycle in progress over the reference and its spread, and the variance along the phase.

import { palette } from "../core/theme.js";
import { TICK } from "../state/stream.js";
import { CYCLE_AXIS, axes, clip, extent, roundAxis, steadyAxis } from "./axes.js";
import { plot } from "./canvas.js";
import { band, line, mark, placeholder, liveStyle } from "./strokes.js";

/** The horizontal position of each point of a curve that spans one cycle. */
export const along = (area, curve) => (i) => area.x((100 * i) / curve.length);

/** Draw a curve within two standard deviations either side. */
export function drawReference(pen, area, mean, spread) {
  const x = along(area, mean);
  const edge = (sign) => (i) => area.y(mean[i] + sign * 2 * spread[i]);
  band(pen, mean.length, x, edge(-1), edge(1), palette.reference, 0.22);
  line(pen, mean.length, x, (i) => area.y(mean[i]), { colour: palette.reference, width: 1.5 });
}

function drawCurrent(pen, area, stream, at) {
  const { ticks } = stream;
  const phase = (row) => ticks.at(row, TICK.phase);
  const last = ticks.countUpTo(stream.playhead.shown(at)) - 1;
  if (last < 0 || Number.isNaN(phase(last))) return;
  let first = last;
  while (first > 0 && Math.abs(phase(first) - phase(first - 1)) < 50) first--;
  // The phase can slip back while a foot waits. What it takes back is not drawn.
  const rows = [];
  for (let row = first; row <= last; row++) {
    while (rows.length && phase(rows.at(-1)) > phase(row)) rows.pop();
    rows.push(row);
  }
  const x = (i) => area.x(phase(rows[i]));
  const y = (i) => area.y(ticks.at(rows[i], TICK.value));
  const style = liveStyle(stream.side, stream.isLive(at));
  line(pen, rows.length, x, y, { colour: style.colour, width: 2.5 });
  mark(pen, x(rows.length - 1), y(rows.length - 1), 5, style);
}

export function cyclePlot(scope, stream, title) {
  const vertical = steadyAxis(5, 0.1);
  return plot(scope, {
    label: `The current ${stream.cycleNoun} of ${stream.name} over its reference`,
    depends: (at) => [stream.playhead.shown(at), stream.isLive(at), stream.latest.reference],
    draw(pen, size, at) {
      const { reference, cycle } = stream.latest;
      if (!reference)
        return placeholder(pen, size, `The reference forms after a few ${stream.cycleNoun}s`);
      const range = extent(reference.display);
      const area = axes(pen, size, CYCLE_AXIS, vertical(range), title());
      clip(pen, area);
      drawReference(pen, area, reference.display, reference.display_spread);
      if (cycle?.display) {
        const { colour } = liveStyle(stream.side, stream.isCurrent(cycle, at));
        const y = (i) => area.y(cycle.display[i]);
        line(pen, cycle.display.length, along(area, cycle.display), y, { colour, alpha: 0.5 });
      }
      drawCurrent(pen, area, stream, at);
    },
  });
}

export function variancePlot(scope, stream) {
  return plot(scope, {
    label: `Variance of ${stream.name} along the phase`,
    depends: (at) => [stream.latest.reference, stream.isLive(at)],
    draw(pen, size, at) {
      if (!stream.latest.reference) return;
      const percent = stream.latest.reference.variance.map((share) => 100 * share);
      const vertical = roundAxis(extent([0], percent), 1, 0.1);
      const area = axes(
        pen,
        size,
        { range: [0, 100] },
        vertical,
        "Variance, % of the reference’s power",
      );
      const [x, y] = [along(area, percent), (i) => area.y(percent[i])];
      const { colour } = liveStyle(stream.side, stream.isLive(at));
      band(pen, percent.length, x, () => area.bottom, y, colour, 0.2);
      line(pen, percent.length, x, y, { colour, width: 1.2 });
    },
  });
}
