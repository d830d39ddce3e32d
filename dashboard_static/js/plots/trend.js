// One measure over the last minutes, with its target band and the markers.

import { clamp, clock } from "../core/format.js";
import { palette } from "../core/theme.js";
import { measureOf } from "../state/catalogue.js";
import { BIN_S, POINT } from "../state/series.js";
import { axes, clip, extent, roundAxis } from "./axes.js";
import { plot } from "./canvas.js";
import { arc, band, block, line, mark, placeholder, segment, sideStyle, text } from "./strokes.js";

const TICK_STEPS_S = [15, 30, 60, 120, 300, 600, 900, 1800];

function timeAxis(end, span, width) {
  const step = TICK_STEPS_S.find((seconds) => (seconds / span) * width > 80) ?? span;
  const start = Math.max(0, end - span);
  const ticks = [];
  for (let tick = Math.ceil(start / step) * step; tick <= start + span; tick += step)
    ticks.push(tick);
  return { range: [start, start + span], ticks, label: clock };
}

/** The rows in view. A row of NaN stands for a pause, which no line may cross. */
function visibleRows(series, minutes, start) {
  const ring = series.points(minutes);
  const pause = ring === series.bins ? 3 * BIN_S : 8;
  const [steady, flagged] = [[], []];
  for (let i = ring.countUpTo(start); i < ring.length; i++) {
    const row = Object.values(POINT).map((column) => ring.at(i, column));
    if (row[POINT.flagged]) flagged.push(row);
    else if (row[POINT.time] - steady.at(-1)?.[POINT.time] > pause)
      steady.push(
        row.map(() => NaN),
        row,
      );
    else steady.push(row);
  }
  return { steady, flagged };
}

function drawSeries(pen, area, { steady, flagged, style }) {
  const x = (i) => area.x(steady[i][POINT.time]);
  const y = (column) => (i) => area.y(steady[i][column]);
  band(pen, steady.length, x, y(POINT.low), y(POINT.high), style.colour, 0.12);
  line(pen, steady.length, x, y(POINT.value), {
    ...style,
    dash: style.dash.map((d) => d * 0.7),
    width: 1.8,
  });
  if (steady.length) mark(pen, x(steady.length - 1), y(POINT.value)(steady.length - 1), 4, style);
  for (const [time, value] of flagged) {
    const level = clamp(area.y(value), area.top, area.bottom);
    arc(pen, area.x(time), level, 2.5, { colour: palette.reference });
  }
}

function drawMarkers(pen, area, markers) {
  markers.forEach(({ elapsed_s, text: words }, i) => {
    const x = area.x(elapsed_s);
    if (x < area.left) return;
    segment(pen, x, area.top, x, area.bottom, { colour: palette.muted, dash: [2, 4] });
    const flipped = x > area.right - 110;
    const short = words.length > 20 ? `${words.slice(0, 19)}…` : words;
    const style = { align: flipped ? "right" : "left", colour: palette.text, weight: 550 };
    text(pen, short, x + (flipped ? -5 : 5), area.top + 8 + (i % 3) * 14, style);
  });
}

/** `choice()` gives the measure's `key` and the span in `minutes`. */
export function trendPlot(scope, station, trends, choice) {
  return plot(scope, {
    label: "Trend of the chosen measure over time",
    depends: () => [trends.revision, station.details, ...Object.values(choice())],
    draw(pen, size) {
      const { key, minutes } = choice();
      const measure = measureOf(key);
      const horizontal = timeAxis(trends.elapsed, minutes * 60, size.width);
      const all = station.movers.flatMap((stream) => {
        const series = trends.series(stream.name, key);
        const style = sideStyle(stream.side);
        return series ? [{ ...visibleRows(series, minutes, horizontal.range[0]), style }] : [];
      });
      const values = (kind) => all.flatMap((rows) => rows[kind].map((row) => row[POINT.value]));
      const range = extent(values("steady")) ?? extent(values("flagged"));
      if (!range && !trends.markers.length)
        return placeholder(pen, size, "No values in this span yet");
      const target = station.settings.feedback.targets.find((each) => each.measure === key);
      const leastSpan = (measure.gauge_high - measure.gauge_low) / 20;
      const whole = extent(range ?? [measure.gauge_low, measure.gauge_high], [
        target?.low,
        target?.high,
      ]);
      const vertical = roundAxis(whole, 4, leastSpan);
      const area = axes(pen, size, horizontal, vertical, `${measure.label}, ${measure.unit}`);
      clip(pen, area);
      if (target) {
        const [top, bottom] = [
          target.high ?? vertical.range[1],
          target.low ?? vertical.range[0],
        ].map(area.y);
        block(pen, area.left, top, area.right - area.left, bottom - top, palette.good, 0.12);
      }
      for (const rows of all) drawSeries(pen, area, rows);
      drawMarkers(pen, area, trends.markers);
    },
  });
}
