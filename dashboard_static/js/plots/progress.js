// One measure's mean in each recording, across days.

import { dateAndTime, day } from "../core/format.js";
import { axes, extent, roundAxis } from "./axes.js";
import { plot } from "./canvas.js";
import { line, mark, sideStyle } from "./strokes.js";

const DAY_MS = 86_400_000;
const HOUR_MS = DAY_MS / 24;

function hourAxis([first, last]) {
  const start = new Date(first).setMinutes(0, 0, 0);
  const span = (Math.floor((last - start) / HOUR_MS) + 1) * HOUR_MS;
  return { range: [start, start + span], ticks: [start, start + span], label: dateAndTime };
}

function dayAxis([first, last], width) {
  if (last - first < DAY_MS / 2) return hourAxis([first, last]);
  const midnight = new Date(first).setHours(0, 0, 0, 0);
  const days = Math.floor((last - midnight) / DAY_MS) + 1;
  const step = Math.ceil(days / Math.max(1, Math.floor(width / 90)));
  const noon = (i) => midnight + (i * step + 0.5) * DAY_MS;
  const ticks = Array.from({ length: Math.ceil(days / step) }, (_, i) => noon(i));
  return { range: [midnight, midnight + days * DAY_MS], ticks, label: day };
}

/** Each of `lines` is `{side, points: [{moment, value}]}`, oldest first. */
export function progressPlot(scope, measure, lines) {
  const all = lines.flatMap(({ points }) => points);
  return plot(scope, {
    label: `${measure.label} across days. The table below holds the same values.`,
    depends: () => [],
    draw(pen, size) {
      const leastSpan = (measure.gauge_high - measure.gauge_low) / 20;
      const vertical = roundAxis(extent(all.map(({ value }) => value)), 4, leastSpan);
      const horizontal = dayAxis(extent(all.map(({ moment }) => moment)), size.width);
      const area = axes(pen, size, horizontal, vertical, `${measure.label}, ${measure.unit}`);
      for (const [which, { side, points }] of lines.entries()) {
        // Side by side, so that equal values do not hide each other.
        const aside = (which - (lines.length - 1) / 2) * 10;
        const style = sideStyle(side);
        const [x, y] = [(i) => area.x(points[i].moment) + aside, (i) => area.y(points[i].value)];
        line(pen, points.length, x, y, { ...style, width: 2 });
        points.forEach((_, i) => mark(pen, x(i), y(i), 4.5, style));
      }
    },
  });
}
