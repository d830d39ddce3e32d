// Maps a stream's time onto the page's. Ticks come in bursts, yet plots and cues must run evenly.

const WINDOW_S = 1.5;
const MOST_LAG_S = 0.5;
const CATCH_UP_PER_S = 3;

export class Playhead {
  speed = 1;
  latest = NaN;
  #anchor = { time: NaN, at: 0 };
  #window = { start: 0, lead: -Infinity, lag: 0 };
  #lag = 0.05;
  #shown = { time: NaN, at: 0 };

  /** A tick of stream time `time` arrived at page time `at`. */
  observe(time, at, speed) {
    const expected = this.estimate(at);
    const lead = time - expected;
    const window = this.#window;
    if (speed !== this.speed || !(lead > -2 * speed) || time < this.latest) {
      this.speed = speed;
      this.#restart(time, at);
    } else {
      // The tick that was delayed least tells the time best.
      if (lead > 0) this.#anchor = { time, at };
      window.lead = Math.max(window.lead, Math.min(lead, 0));
      window.lag = Math.max(window.lag, (expected - this.latest) / speed);
      if (at - window.start > WINDOW_S) {
        this.#lag = Math.min(window.lag + window.lead / speed, MOST_LAG_S);
        this.#restart(this.estimate(at) + window.lead, at);
      }
    }
    this.latest = time;
  }

  /** The stream's time at page time `at`, which may lie ahead of the latest tick. */
  estimate(at) {
    return this.#anchor.time + (at - this.#anchor.at) * this.speed;
  }

  /** The time to draw: just far enough behind that it does not run out of ticks. */
  shown(at) {
    const step = at - this.#shown.at;
    if (step <= 0) return this.#shown.time;
    const wanted = this.estimate(at - this.#lag);
    const even = this.#shown.time + step * this.speed;
    const near = Math.abs(wanted - even) < this.speed;
    const time = near ? even + (wanted - even) * Math.min(1, step * CATCH_UP_PER_S) : wanted;
    this.#shown = { time: Math.min(time, this.latest), at };
    return this.#shown.time;
  }

  #restart(time, at) {
    this.#anchor = { time, at };
    this.#window = { start: at, lead: -Infinity, lag: 0 };
  }
}
