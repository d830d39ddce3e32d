// What the two torque plots share: the latest revolution, and the reference behind it.

import { TORQUE } from "../state/stream.js";
import { extent } from "./axes.js";

const LONGEST_REVOLUTION_S = 3;
// Torque comes in runs, some way behind the phase. Drawing a little further behind keeps it even.
const BEHIND_S = 1.1;

/** Without the ergometer's figures there is only the curve's shape: the crank's acceleration. */
export const knowsTorque = (stream) => stream.latest.tracking?.unit === "N·m";

export function torqueTime(stream, at) {
  return Math.min(stream.playhead.shown(at) - BEHIND_S, stream.torque.last(TORQUE.time));
}

/** The samples of the last full turn, oldest first, as `{angle, value, uncertainty}`. */
export function latestRevolution(stream, at) {
  const { torque } = stream;
  const column = knowsTorque(stream) ? TORQUE.torque : TORQUE.acceleration;
  const oldest = stream.playhead.shown(at) - BEHIND_S - LONGEST_REVOLUTION_S;
  const samples = [];
  let turned = 0;
  for (let row = torque.countUpTo(torqueTime(stream, at)) - 1; row >= 0; row--) {
    const angle = torque.at(row, TORQUE.angle);
    if (samples.length) turned += Math.abs(((samples.at(-1).angle - angle + 540) % 360) - 180) || 0;
    if (turned > 350 || torque.at(row, TORQUE.time) < oldest) break;
    const uncertainty = knowsTorque(stream) ? torque.at(row, TORQUE.uncertainty) : NaN;
    samples.push({ angle, value: torque.at(row, column), uncertainty });
  }
  return samples.reverse();
}

/** Split at the dead centres. Each run has the side of the leg that pushes during it. */
export function byLeg(stream, samples) {
  const first = stream.latest.crank?.side ?? "right";
  const sides = [first, first === "left" ? "right" : "left"];
  const runs = [];
  samples.forEach((sample, i) => {
    const side = sides[sample.angle < 180 ? 0 : 1];
    if (runs.at(-1)?.side !== side) runs.push({ side, samples: i ? [samples[i - 1]] : [] });
    runs.at(-1).samples.push(sample);
  });
  return { sides, runs };
}

export function valueRange(stream, samples) {
  const steady = stream.latest.reference?.display;
  return extent(
    [0],
    steady,
    samples.map(({ value }) => value),
  );
}
