// The last seconds of a stream's signal, with a mark at each cycle and the stance shaded.

import { palette } from "../core/theme.js";
import { CYCLE, TICK } from "../state/stream.js";
import { axes, clip, steadyAxis } from "./axes.js";
import { plot } from "./canvas.js";
import { block, line, mark, placeholder, segment, liveStyle, text } from "./strokes.js";

const NARROW_PX = 480;

function timeAxis(width, labelled, live) {
  const span = width < NARROW_PX ? 4 : 8;
  return {
    range: [-span, 0],
    ticks: [4, 3, 2, 1, 0].map((quarter) => (-span * quarter) / 4),
    label: labelled ? (seconds) => (seconds ? `−${-seconds} s` : live ? "now" : "last") : null,
  };
}

function valueRange(ticks) {
  let [low, high] = [Infinity, -Infinity];
  for (let row = 0; row < ticks.length; row++) {
    const value = ticks.at(row, TICK.value);
    if (value < low) low = value;
    if (value > high) high = value;
  }
  return low <= high ? [low, high] : null;
}

function drawCycles(pen, area, cycles, x, style) {
  const height = area.bottom - area.top;
  for (let row = 0; row < cycles.length; row++) {
    const [start, toeOff, end] = [CYCLE.start, CYCLE.toeOff, CYCLE.end].map((c) =>
      x(cycles.at(row, c)),
    );
    if (end < area.left) continue;
    if (cycles.at(row, CYCLE.flagged)) {
      block(pen, start, area.top, end - start, height, palette.reference, 0.16);
      text(pen, "unsteady", (start + end) / 2, area.bottom - 7, { width: end - start });
    } else if (toeOff > start) {
      block(pen, start, area.top, toeOff - start, height, style.colour, 0.08);
    }
    segment(pen, end, area.top, end, area.bottom, { colour: style.colour, alpha: 0.45 });
    mark(pen, end, area.top, 3.5, style);
  }
}

export function tracePlot(scope, stream, { title, labelled = true }) {
  // A sensor at rest must look flat, not have its noise blown up.
  const vertical = steadyAxis(3, 10);
  return plot(scope, {
    label: `Live signal of ${stream.name}`,
    depends: (at) => [stream.playhead.shown(at), stream.isLive(at), stream.latest.tracking],
    draw(pen, size, at) {
      const { ticks } = stream;
      const range = valueRange(ticks);
      if (!range) return placeholder(pen, size, "No signal yet");
      const horizontal = timeAxis(size.width, labelled, stream.isLive(at));
      const area = axes(pen, size, horizontal, vertical(range), title());
      const shown = stream.playhead.shown(at);
      const style = liveStyle(stream.side, stream.isLive(at));
      const x = (time) => area.x(time - shown);
      pen.beginPath();
      pen.rect(0, 0, area.right + 1, size.height);
      pen.clip();
      clip(pen, area);
      drawCycles(pen, area, stream.cycles, x, style);
      const first = Math.max(0, ticks.countUpTo(shown + horizontal.range[0]) - 1);
      const time = (i) => ticks.at(first + i, TICK.time);
      const afterGap = (i) => i > 0 && time(i) - time(i - 1) > 0.25;
      const y = (i) => (afterGap(i) ? NaN : area.y(ticks.at(first + i, TICK.value)));
      // Each foot has a named lane of its own, and dashes would crawl as the trace moves.
      line(pen, ticks.length - first, (i) => x(time(i)), y, { ...style, dash: [], width: 1.8 });
    },
  });
}
