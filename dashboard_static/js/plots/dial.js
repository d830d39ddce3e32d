// Where in its cycle each stream is now: one ring a stream, clockwise from the top.

import { number } from "../core/format.js";
import { palette } from "../core/theme.js";
import { readingOf } from "../state/readings.js";
import { plot } from "./canvas.js";
import { TURN, arc, onCircle, sideMark, sideStyle, text } from "./strokes.js";

const MOST_RINGS = 3;
const TAIL_TURNS = 0.3;
const angle = (turns) => (turns - 0.25) * TURN;

function shownPhase(stream, at) {
  return stream.isLive(at) ? stream.phaseAt(stream.playhead.shown(at)) : NaN;
}

function drawRing(pen, stream, at, { x, y, radius, width }) {
  const style = sideStyle(stream.side);
  const phase = shownPhase(stream, at);
  arc(pen, x, y, radius, { colour: palette.grid, width });
  if (Number.isNaN(phase)) return;
  const stance = readingOf(stream, "stance_pct", at);
  if (stance?.current && stance.value) {
    const wash = { colour: style.colour, width, alpha: 0.16 };
    arc(pen, x, y, radius, wash, angle(0), angle(stance.value / 100));
  }
  const alpha = stream.doubtful ? 0.4 : 1;
  const tail = pen.createConicGradient(angle(phase - TAIL_TURNS), x, y);
  tail.addColorStop(0, `${style.colour}00`);
  tail.addColorStop(TAIL_TURNS, style.colour);
  const comet = { colour: tail, width: width / 2, alpha };
  arc(pen, x, y, radius, comet, angle(phase - TAIL_TURNS + 0.03), angle(phase));
  sideMark(pen, ...onCircle(x, y, radius, phase), width * 0.8, stream.side, { ...style, alpha });
}

export function dialPlot(scope, allStreams) {
  const streams = allStreams.slice(0, MOST_RINGS);
  return plot(scope, {
    label: "Phase dial: the position within the current cycle",
    depends: (at) => [...streams.map((s) => shownPhase(s, at)), streams[0].latest.tracking],
    draw(pen, size, at) {
      const [x, y] = [size.width / 2, size.height / 2 + 7];
      const outer = Math.min(size.width / 2 - 12, size.height / 2 - 19);
      const width = Math.min(14, outer * 0.15);
      streams.forEach((stream, i) => {
        drawRing(pen, stream, at, { x, y, radius: outer - i * width * 1.55, width });
      });
      const [first] = streams;
      const contact = Number.isFinite(first.latest.cycle?.toe_off_s);
      const start = first.hasTorque ? "pedal at top" : contact ? "contact" : "start";
      text(pen, start, x, y - outer - width / 2 - 11);
      const locked = streams.find((stream) => !Number.isNaN(shownPhase(stream, at)));
      if (!locked) return text(pen, "no phase", x, y, { size: 12 });
      const percent = `${number(Math.floor(shownPhase(locked, at) * 100))} %`;
      text(pen, percent, x, y - 5, { size: outer * 0.22, weight: 600, colour: palette.text });
      text(pen, streams.length > 1 ? (locked.side ?? "") : "of cycle", x, y + outer * 0.11 + 5);
    },
  });
}
