// Today's cycle against a baseline: how hard (intensity) apart from when (timing).

import { palette } from "../core/theme.js";
import { CYCLE_AXIS, axes, clip, extent, roundAxis, steadyAxis } from "./axes.js";
import { plot } from "./canvas.js";
import { along, drawReference } from "./cycle.js";
import { band, block, line, placeholder, liveStyle } from "./strokes.js";

function shadeWhere(pen, area, differs) {
  const x = along(area, differs);
  for (let start = differs.indexOf(true); start >= 0; ) {
    const stop = [...differs, false].indexOf(false, start);
    block(pen, x(start), area.top, x(stop) - x(start), area.bottom - area.top, palette.bad, 0.1);
    block(pen, x(start), area.bottom - 3, x(stop) - x(start), 3, palette.bad);
    start = differs.indexOf(true, stop);
  }
}

export function baselinePlot(scope, stream) {
  const intensityAxis = steadyAxis(4, 0.1);
  return plot(scope, {
    label: `Intensity and timing of ${stream.name} against the baseline`,
    depends: (at) => [stream.latest.baseline, stream.isCurrent(stream.latest.cycle, at)],
    draw(pen, size, at) {
      const { baseline: event, tracking } = stream.latest;
      if (event?.state !== "compared") return placeholder(pen, size, "Nothing to compare yet");
      const { colour } = liveStyle(stream.side, stream.isCurrent(stream.latest.cycle, at));
      const split = Math.round(size.height * 0.6);

      const timing = event.timing_pct;
      const reach = Math.max(2, ...timing.map(Math.abs));
      const below = { ...size, top: split, height: size.height - split };
      const title = "Timing, % of the cycle later";
      const lower = axes(pen, below, CYCLE_AXIS, roundAxis([-reach, reach], 2), title);
      const [x, y] = [along(lower, timing), (i) => lower.y(timing[i])];
      shadeWhere(pen, lower, event.timing_differs);
      band(pen, timing.length, x, () => lower.y(0), y, colour, 0.18);
      line(pen, timing.length, x, y, { colour, width: 1.8 });

      const vertical = intensityAxis(extent(event.baseline, event.current));
      const above = { ...size, height: split };
      const upper = axes(
        pen,
        above,
        { range: [0, 100] },
        vertical,
        `Intensity, ${tracking?.unit ?? ""}`,
      );
      clip(pen, upper);
      shadeWhere(pen, upper, event.intensity_differs);
      drawReference(pen, upper, event.baseline, event.spread);
      line(pen, timing.length, x, (i) => upper.y(event.current[i]), { colour, width: 2 });
    },
  });
}
