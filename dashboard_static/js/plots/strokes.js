// Lines, bands, marks and text, in the styles that all plots share.

import { palette } from "../core/theme.js";

export const TURN = 2 * Math.PI;

/** Left is solid with discs and right dashed with hollow squares, so colour is never needed. */
export function sideStyle(side) {
  if (side === "right") return { colour: palette.right, dash: [6, 5], square: true };
  return { colour: side === "left" ? palette.left : palette.accent, dash: [], square: false };
}

/** What is no longer live loses its colour. */
export function liveStyle(side, live) {
  const style = sideStyle(side);
  return live ? style : { ...style, colour: palette.reference, alpha: 0.55 };
}

export function stroke(pen, { colour, width = 1, dash = [], alpha = 1 }) {
  pen.strokeStyle = colour;
  pen.lineWidth = width;
  pen.globalAlpha = alpha;
  pen.setLineDash(dash);
  pen.stroke();
  pen.globalAlpha = 1;
}

export function paint(pen, colour, alpha = 1) {
  pen.fillStyle = colour;
  pen.globalAlpha = alpha;
  pen.fill();
  pen.globalAlpha = 1;
}

/** A line through `count` points. An unknown point leaves a gap. */
export function line(pen, count, x, y, style) {
  pen.beginPath();
  let joined = false;
  for (let i = 0; i < count; i++) {
    const [px, py] = [x(i), y(i)];
    const known = Number.isFinite(px + py);
    if (known) pen[joined ? "lineTo" : "moveTo"](px, py);
    joined = known;
  }
  stroke(pen, style);
}

export function segment(pen, x0, y0, x1, y1, style) {
  pen.beginPath();
  pen.moveTo(x0, y0);
  pen.lineTo(x1, y1);
  stroke(pen, style);
}

/** The area between two lines. An unknown point leaves a gap. */
export function band(pen, count, x, low, high, colour, alpha) {
  pen.beginPath();
  let first = 0;
  for (let i = 0; i <= count; i++) {
    if (i < count && Number.isFinite(x(i) + low(i) + high(i))) continue;
    for (let j = first; j < i; j++) pen[j === first ? "moveTo" : "lineTo"](x(j), low(j));
    for (let j = i - 1; j >= first; j--) pen.lineTo(x(j), high(j));
    first = i + 1;
  }
  paint(pen, colour, alpha);
}

export function block(pen, x, y, width, height, colour, alpha) {
  pen.beginPath();
  pen.rect(x, y, width, height);
  paint(pen, colour, alpha);
}

export function arc(pen, x, y, radius, style, from = 0, to = TURN) {
  pen.beginPath();
  pen.arc(x, y, Math.max(radius, 0), from, to);
  stroke(pen, style);
}

export function mark(pen, x, y, radius, { colour, square, alpha }) {
  pen.beginPath();
  if (square) {
    pen.roundRect(x - radius * 0.85, y - radius * 0.85, radius * 1.7, radius * 1.7, radius / 4);
    paint(pen, palette.surface);
    stroke(pen, { colour, alpha, width: Math.max(1.5, radius / 5) });
  } else {
    pen.arc(x, y, radius, 0, TURN);
    paint(pen, colour, alpha);
  }
}

/** The mark of a side, with its letter inside. */
export function sideMark(pen, x, y, radius, side, style = sideStyle(side)) {
  mark(pen, x, y, radius, style);
  if (!side) return;
  const colour = style.square ? style.colour : palette.surface;
  text(pen, side[0].toUpperCase(), x, y + 0.5, { colour, size: radius * 1.15, weight: 700 });
}

export function text(pen, words, x, y, options = {}) {
  const { align = "center", colour = palette.muted, size = 11, weight = 450, width } = options;
  pen.font = `${weight} ${size}px ${palette.font}`;
  pen.textAlign = align;
  pen.textBaseline = "middle";
  pen.fillStyle = colour;
  pen.fillText(words, x, y, width);
}

/** What a plot says in place of data that it does not have. */
export function placeholder(pen, { width, height }, words) {
  text(pen, words, width / 2, height / 2, { size: 13, width: width - 8 });
}

/** Screen position at a share of a turn, clockwise from the top. */
export function onCircle(x, y, radius, turns) {
  return [x + radius * Math.sin(turns * TURN), y - radius * Math.cos(turns * TURN)];
}
