// Torque around the crank circle, with the reference behind it.

import { withUnit } from "../core/format.js";
import { palette } from "../core/theme.js";
import { scale, steadyAxis } from "./axes.js";
import { plot } from "./canvas.js";
import { byLeg, latestRevolution, torqueTime, valueRange } from "./revolution.js";
import {
  arc,
  line,
  mark,
  onCircle,
  paint,
  placeholder,
  segment,
  sideMark,
  liveStyle,
  text,
} from "./strokes.js";

function drawGrid(pen, x, y, radius, axis, reach, unit) {
  for (let eighth = 0; eighth < 8; eighth++) {
    segment(pen, x, y, ...onCircle(x, y, radius, eighth / 8), { colour: palette.grid });
    if (eighth % 2) continue;
    text(pen, `${eighth * 45}°`, ...onCircle(x, y, radius + (eighth % 4 ? 17 : 10), eighth / 8));
  }
  arc(pen, x, y, radius, { colour: palette.line });
  for (const tick of axis.ticks) {
    arc(pen, x, y, reach(tick), { colour: tick === 0 ? palette.reference : palette.grid });
    if (reach(tick) === 0) continue;
    const words = tick === axis.ticks.at(-1) ? withUnit(axis.label(tick), unit) : axis.label(tick);
    text(pen, words, x + 4, y - reach(tick) + 9, { align: "left", size: 10 });
  }
}

export function polarPlot(scope, stream) {
  const radial = steadyAxis(4, 1);
  return plot(scope, {
    label: "Polar plot of the latest revolution over the reference",
    depends: (at) => [torqueTime(stream, at), stream.isLive(at), stream.latest.reference],
    draw(pen, size, at) {
      const { reference, tracking } = stream.latest;
      const samples = latestRevolution(stream, at);
      if (!reference && !samples.some(({ value }) => Number.isFinite(value))) {
        return placeholder(pen, size, "The curve appears after a few revolutions");
      }
      const [x, y] = [size.width / 2, size.height / 2];
      const radius = Math.min(x - 32, y - 18);
      const axis = radial(valueRange(stream, samples));
      const reach = scale(axis.range, 0, radius);
      const curve = (places, style) =>
        line(
          pen,
          places.length,
          (i) => places[i][0],
          (i) => places[i][1],
          style,
        );
      drawGrid(pen, x, y, radius, axis, reach, tracking?.unit);
      if (reference) {
        const places = reference.display.map((value, i, all) =>
          onCircle(x, y, reach(value), i / all.length),
        );
        curve([...places, places[0]], { colour: palette.reference, width: 1.5 });
        paint(pen, palette.reference, 0.18);
      }
      const { sides, runs } = byLeg(stream, samples);
      sides.forEach((side, half) =>
        sideMark(pen, ...onCircle(x, y, radius + 14, 0.125 + half * 0.75), 9, side),
      );
      for (const run of runs) {
        const places = run.samples.map(({ angle, value }) =>
          onCircle(x, y, reach(value), angle / 360),
        );
        const style = liveStyle(run.side, stream.isLive(at));
        curve(places, { colour: style.colour, width: 3 });
        if (run === runs.at(-1)) mark(pen, ...places.at(-1), 5.5, style);
      }
    },
  });
}
