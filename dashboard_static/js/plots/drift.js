// How far the earlier pattern was from the latest one, against what chance alone gives.

import { clock } from "../core/format.js";
import { palette } from "../core/theme.js";
import { axes, extent, roundAxis } from "./axes.js";
import { plot } from "./canvas.js";
import { block, line, placeholder, segment, sideStyle } from "./strokes.js";

export function driftPlot(scope, streams) {
  return plot(scope, {
    label: "Distance of the earlier pattern from the latest, over time",
    depends: () => streams.map((stream) => stream.latest.drift),
    draw(pen, size) {
      const drawn = streams.filter((stream) => stream.latest.drift?.noise_pct != null);
      if (!drawn.length) return placeholder(pen, size, "No curve yet");
      const events = drawn.map((stream) => stream.latest.drift);
      const noise = Math.max(...events.map((event) => event.noise_pct));
      const minutes = roundAxis(
        [0, Math.max(...events.map((event) => event.times_s.at(-1))) / 60],
        3,
        2,
      );
      const vertical = roundAxis(
        extent([0, noise], ...events.map((event) => event.delta_m_pct)),
        3,
        1,
      );
      const horizontal = { ...minutes, label: (minute) => clock(minute * 60) };
      const area = axes(pen, size, horizontal, vertical, "Distance from the latest pattern, %");
      const top = area.y(noise);
      block(
        pen,
        area.left,
        top,
        area.right - area.left,
        area.bottom - top,
        palette.reference,
        0.16,
      );
      events.forEach(({ times_s, delta_m_pct, warm_up_end_s }, which) => {
        const style = sideStyle(drawn[which].side);
        const x = (i) => area.x(times_s[i] / 60);
        line(pen, times_s.length, x, (i) => area.y(delta_m_pct[i]), { ...style, width: 1.8 });
        if (warm_up_end_s === null) return;
        const end = area.x(warm_up_end_s / 60);
        segment(pen, end, area.top, end, area.bottom, { colour: style.colour, dash: [2, 4] });
      });
    },
  });
}
