// The average cycle as a loop in space, with the points where recent cycles cut its best section.

import { clamp, number } from "../core/format.js";
import { palette } from "../core/theme.js";
import { extent } from "./axes.js";
import { plot } from "./canvas.js";
import { TURN, line, mark, paint, placeholder, segment, sideStyle, text } from "./strokes.js";

const KEY_TURNS = { ArrowLeft: [-1, 0], ArrowRight: [1, 0], ArrowUp: [0, -1], ArrowDown: [0, 1] };
const SPIN_RAD_S = 0.2;
const AXES = [
  [1, 0, 0],
  [0, 1, 0],
  [0, 0, 1],
];

const cross = (a, b) =>
  AXES.map((_, i) => a[(i + 1) % 3] * b[(i + 2) % 3] - a[(i + 2) % 3] * b[(i + 1) % 3]);
const unit = (vector) => vector.map((part) => part / Math.hypot(...vector));

/** Right, down and towards the viewer. */
function turned([x, y, z], { yaw, pitch }) {
  const depth = x * Math.sin(yaw) + y * Math.cos(yaw);
  return [
    x * Math.cos(yaw) - y * Math.sin(yaw),
    depth * Math.sin(pitch) - z * Math.cos(pitch),
    depth * Math.cos(pitch) + z * Math.sin(pitch),
  ];
}

function drawSection(pen, { origin, normal, points }, radius, project) {
  const first = unit(cross(normal, Math.abs(normal[0]) < 0.7 ? AXES[0] : AXES[1]));
  const second = cross(normal, first);
  const rim = Array.from({ length: 33 }, (_, i) => {
    const [c, s] = [Math.cos((i * TURN) / 32), Math.sin((i * TURN) / 32)];
    return project(origin.map((part, k) => part + radius * (c * first[k] + s * second[k])));
  });
  line(
    pen,
    rim.length,
    (i) => rim[i][0],
    (i) => rim[i][1],
    { colour: palette.reference },
  );
  paint(pen, palette.reference, 0.15);
  points.forEach((point, i) => {
    const [x, y] = project(point);
    mark(pen, x, y, 2.2, { colour: palette.text, alpha: 0.3 + (0.7 * (i + 1)) / points.length });
  });
}

function drawOrbit(pen, size, stream, view, phase) {
  const event = stream.latest.orbit;
  const spans = AXES.map((_, k) => extent(event.orbit.map((point) => point[k])) ?? [0, 0]);
  const centre = spans.map(([low, high]) => (low + high) / 2);
  const centred = (point) => point.map((part, k) => part - centre[k]);
  const reach = Math.max(1e-6, ...event.orbit.map((point) => Math.hypot(...centred(point))));
  const zoom = (Math.min(size.width, size.height) / 2 - 8) / reach;
  const project = (point) => {
    const [x, y, depth] = turned(centred(point), view);
    return [size.width / 2 + x * zoom, size.height / 2 + y * zoom, depth / reach];
  };
  AXES.forEach((axis, k) => {
    const [x, y] = turned(axis, view);
    const [x0, y0] = [34, size.height - 34];
    segment(pen, x0, y0, x0 + 20 * x, y0 + 20 * y, { colour: palette.reference });
    text(pen, "xyz"[k], x0 + 28 * x, y0 + 28 * y);
  });
  text(pen, `${number(2 * reach, 1)} ${event.unit} across`, size.width, size.height - 8, {
    align: "right",
  });
  const style = sideStyle(stream.side);
  const loop = event.orbit.map(project);
  loop.forEach(([x, y, depth], i) => {
    const [nextX, nextY] = loop[(i + 1) % loop.length];
    segment(pen, x, y, nextX, nextY, {
      colour: style.colour,
      width: 2 + depth,
      alpha: 0.7 + 0.3 * depth,
    });
  });
  if (event.normal) drawSection(pen, event, reach * 0.28, project);
  if (Number.isNaN(phase)) return;
  const position = phase * loop.length;
  const [from, to] = [0, 1].map((step) => loop[(Math.floor(position) + step) % loop.length]);
  mark(pen, ...[0, 1].map((k) => from[k] + (to[k] - from[k]) * (position % 1)), 5, style);
}

/** `chosen()` gives the stream. Dragging or the arrow keys turn the view. */
export function orbitPlot(scope, chosen) {
  const view = { yaw: 0.6, pitch: 0.35 };
  // Until the user takes over, the loop turns slowly, which shows its depth.
  let spinning = !matchMedia("(prefers-reduced-motion: reduce)").matches;
  const turn = (right, down) => {
    spinning = false;
    view.yaw -= right;
    view.pitch = clamp(view.pitch + down, -TURN / 4, TURN / 4);
  };
  const phase = (stream, at) =>
    stream.isLive(at) ? stream.phaseAt(stream.playhead.shown(at)) : NaN;
  const frame = plot(scope, {
    label: "The average cycle in three dimensions. The arrow keys turn it.",
    depends: (at) => [chosen().latest.orbit, phase(chosen(), at), spinning || view.yaw, view.pitch],
    draw(pen, size, at) {
      if (!chosen().latest.orbit)
        return placeholder(pen, size, "The orbit appears after a few more cycles");
      if (spinning && chosen().isLive(at)) view.yaw = at * SPIN_RAD_S;
      drawOrbit(pen, size, chosen(), view, phase(chosen(), at));
    },
  });
  const canvas = frame.firstChild;
  canvas.tabIndex = 0;
  canvas.classList.add("turnable");
  canvas.onpointerdown = (event) => canvas.setPointerCapture(event.pointerId);
  canvas.onpointermove = (event) =>
    event.buttons && turn(event.movementX / 90, event.movementY / 90);
  canvas.onkeydown = (event) => {
    if (!(event.key in KEY_TURNS)) return;
    event.preventDefault();
    turn(...KEY_TURNS[event.key].map((step) => step * 0.15));
  };
  return frame;
}
