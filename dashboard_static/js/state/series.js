// One measure of one stream over the last 90 minutes, in fixed memory.

import { Ring } from "../core/ring.js";

export const LONGEST_MINUTES = 90;
export const POINT = { time: 0, value: 1, low: 2, high: 3, flagged: 4 };
export const BIN_S = 15;
// Up to this span every cycle is drawn. Beyond it there are more cycles than pixels.
const EVERY_CYCLE_MINUTES = 5;
const MOST_CYCLES_PER_S = 2.5;

export class Series {
  cycles = new Ring(EVERY_CYCLE_MINUTES * 60 * MOST_CYCLES_PER_S, 5);
  bins = new Ring((LONGEST_MINUTES * 60) / BIN_S, 5);
  #open = [];

  add(time, value, flagged) {
    // Events that arrive while the history is being fetched come twice.
    if (time <= this.cycles.last(POINT.time)) return;
    this.cycles.push(time, value, value, value, flagged ? 1 : 0);
    if (flagged) return;
    if (this.#open.length && time - this.#open[0].time >= BIN_S) this.#closeBin();
    this.#open.push({ time, value });
  }

  #closeBin() {
    const values = this.#open.map(({ value }) => value);
    const middle = (this.#open[0].time + this.#open.at(-1).time) / 2;
    const average = values.reduce((sum, value) => sum + value) / values.length;
    this.bins.push(middle, average, Math.min(...values), Math.max(...values), 0);
    this.#open = [];
  }

  points(minutes) {
    return minutes <= EVERY_CYCLE_MINUTES ? this.cycles : this.bins;
  }
}
