// When a station's sounds are due: scores as they arrive, beats and phase cues ahead of time.

import { now } from "../core/scope.js";
import { speaker } from "./speaker.js";

const POLL_MS = 25;
// Long enough to outlast a busy moment of the page, short enough to follow a change of pace.
const LOOK_AHEAD_S = 0.2;
// A correction of the phase can skip the cue's moment. Up to this late, it is still played.
const GRACE_CYCLES = 0.06;
const OLDEST_TICK_S = 0.75;

export class Metronome {
  #next = -Infinity;

  /** The beats to schedule now, on the audio clock. */
  due(time, perMinute) {
    const period = 60 / perMinute;
    if (!Number.isFinite(this.#next)) this.#next = time + LOOK_AHEAD_S / 2;
    // Beats that were missed are dropped, and the rest stay on the same grid.
    if (this.#next < time) this.#next += Math.ceil((time - this.#next) / period) * period;
    const beats = [];
    for (; this.#next < time + LOOK_AHEAD_S; this.#next += period) beats.push(this.#next);
    return beats;
  }
}

export class PhaseCue {
  #last = -Infinity;

  /** In how many seconds to start the sound that is heard at `phasePct`, or null for not yet. */
  due(stream, phasePct, at, latency) {
    const tick = stream.latest.phase;
    if (!tick?.cycles_per_s || stream.doubtful || at - tick.at > OLDEST_TICK_S) return null;
    const ahead = stream.playhead.estimate(at + latency) - tick.time_s;
    const phase = tick.phase_pct / 100 + ahead * tick.cycles_per_s;
    const turns = phasePct / 100 - phase + GRACE_CYCLES;
    const period = 1 / (tick.cycles_per_s * stream.playhead.speed);
    const wait = Math.max(0, (turns - Math.floor(turns) - GRACE_CYCLES) * period);
    if (wait > LOOK_AHEAD_S || at + wait - this.#last < period / 2) return null;
    this.#last = at + wait;
    return wait;
  }
}

/** Play a station's sounds while `scope` lasts. */
export function playCues(scope, station) {
  const metronome = new Metronome();
  const phaseCues = new WeakMap();

  station.store.onEvent(scope, (event) => {
    if (event.type !== "score" || event.station !== station.name || !event.cue) return;
    const stream = station.streams.find(({ name }) => name === event.stream);
    // Before the first tick, a score may be an old one that a late joiner is sent.
    if (stream.ticks.length) speaker.play(event.cue, { side: stream.side });
  });

  const timer = setInterval(() => {
    if (!speaker.audible) return;
    const { metronome_per_min: perMinute, cue_phase_pct: phasePct } = station.settings.feedback;
    const [at, time] = [now(), speaker.time];
    if (perMinute)
      for (const beat of metronome.due(time, perMinute)) speaker.play("beat", { time: beat });
    if (phasePct === null) return;
    for (const stream of station.movers) {
      if (!phaseCues.has(stream)) phaseCues.set(stream, new PhaseCue());
      const wait = phaseCues.get(stream).due(stream, phasePct, at, speaker.latency);
      if (wait !== null) speaker.play("phase", { side: stream.side, time: time + wait });
    }
  }, POLL_MS);
  scope.onClose(() => clearInterval(timer));
}
