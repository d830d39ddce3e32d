// A canvas that is sharp at any pixel ratio, and draws only while it is on screen.

import { h } from "../core/dom.js";
import { palette } from "../core/theme.js";

// Finer than this is not visible, and costs the square.
const MOST_PIXEL_RATIO = 2;

/**
 * `draw(pen, {width, height}, time)` works in CSS pixels. It runs when the array that
 * `depends(time)` returns has changed, so a plot at rest costs nothing.
 */
export function plot(scope, { label, depends, draw }) {
  const canvas = h("canvas", { role: "img", "aria-label": label });
  const frame = h(".plot", canvas);
  const pen = canvas.getContext("2d");
  let size = { width: 0, height: 0 };
  let visible = false;
  let drawn = [];

  const observers = [
    new ResizeObserver((entries) => {
      const { width, height } = entries.at(-1).contentRect;
      size = { width, height };
    }),
    new IntersectionObserver((entries) => (visible = entries.at(-1).isIntersecting)),
  ];
  for (const observer of observers) {
    observer.observe(frame);
    scope.onClose(() => observer.disconnect());
  }

  scope.everyFrame((time) => {
    if (!visible || size.width < 40 || size.height < 10) return;
    const ratio = Math.min(devicePixelRatio, MOST_PIXEL_RATIO);
    const inputs = [size, ratio, palette.revision, ...depends(time)];
    if (inputs.length === drawn.length && inputs.every((x, i) => Object.is(x, drawn[i]))) return;
    drawn = inputs;
    const [width, height] = [Math.round(size.width * ratio), Math.round(size.height * ratio)];
    if (canvas.width !== width || canvas.height !== height)
      Object.assign(canvas, { width, height });
    pen.save();
    try {
      pen.clearRect(0, 0, width, height);
      pen.scale(ratio, ratio);
      pen.lineJoin = pen.lineCap = "round";
      draw(pen, size, time);
    } finally {
      pen.restore();
    }
  });
  return frame;
}
