// Torque against crank angle, within two standard deviations of its fit.

import { palette } from "../core/theme.js";
import { axes, clip, steadyAxis } from "./axes.js";
import { plot } from "./canvas.js";
import { byLeg, latestRevolution, torqueTime, valueRange } from "./revolution.js";
import { band, line, mark, placeholder, segment, sideMark, liveStyle } from "./strokes.js";

const ANGLE_AXIS = {
  range: [0, 360],
  ticks: [0, 90, 180, 270, 360],
  label: (angle) => `${angle}°`,
};

function drawRun(pen, area, samples, style, newest) {
  const wraps = (i) => Math.abs(samples[i + 1]?.angle - samples[i].angle) > 180;
  const x = (i) => (wraps(i) ? NaN : area.x(samples[i].angle));
  const y = (deviations) => (i) =>
    area.y(samples[i].value + (deviations && deviations * samples[i].uncertainty));
  band(pen, samples.length, x, y(-2), y(2), style.colour, 0.22);
  line(pen, samples.length, x, y(0), { colour: style.colour, width: 2.5 });
  if (newest) mark(pen, x(samples.length - 1), y(0)(samples.length - 1), 5, style);
}

export function torquePlot(scope, stream) {
  const vertical = steadyAxis(4, 1);
  return plot(scope, {
    label: "The latest revolution against crank angle, with its uncertainty",
    depends: (at) => [torqueTime(stream, at), stream.isLive(at), stream.latest.reference],
    draw(pen, size, at) {
      const { reference, tracking } = stream.latest;
      const samples = latestRevolution(stream, at);
      if (!tracking || (!reference && !samples.some(({ value }) => Number.isFinite(value)))) {
        return placeholder(pen, size, "The curve appears after a few revolutions");
      }
      const title = `${tracking.signal}, ${tracking.unit}`;
      const area = axes(pen, size, ANGLE_AXIS, vertical(valueRange(stream, samples)), title);
      const { sides, runs } = byLeg(stream, samples);
      segment(pen, area.x(180), area.top, area.x(180), area.bottom, { colour: palette.line });
      sides.forEach((side, half) =>
        sideMark(pen, area.x(90 + 180 * half), area.bottom - 14, 9, side),
      );
      clip(pen, area);
      if (reference) {
        const { display } = reference;
        const x = (i) => area.x((360 * i) / display.length);
        line(pen, display.length, x, (i) => area.y(display[i]), {
          colour: palette.reference,
          width: 1.5,
        });
      }
      for (const run of runs)
        drawRun(
          pen,
          area,
          run.samples,
          liveStyle(run.side, stream.isLive(at)),
          run === runs.at(-1),
        );
    },
  });
}
