// What the page knows about one sensor or camera. Nothing here grows with time.

import { Ring } from "../core/ring.js";
import { catalogue } from "./catalogue.js";
import { Playhead } from "./playhead.js";

export const TICK = { time: 0, value: 1, phase: 2 };
export const CYCLE = { start: 0, toeOff: 1, end: 2, flagged: 3 };
export const TORQUE = { time: 0, angle: 1, torque: 2, uncertainty: 3, acceleration: 4 };

export const RECENT_CYCLES = 10;
// The service sends ticks 50 times a second and a status twice.
const SILENCE_S = 2.5;
const LOW_CONFIDENCE = 0.5;

export class Stream {
  kind = null;
  side = null;
  status = null;
  heardAt = -Infinity;
  ticks = new Ring(640, 3);
  cycles = new Ring(32, 4);
  torque = new Ring(1536, 5);
  #statusAt = -Infinity;

  constructor(station, name) {
    this.station = station;
    this.name = name;
    this.reset();
  }

  reset() {
    for (const ring of [this.ticks, this.cycles, this.torque]) ring.clear();
    this.playhead = new Playhead();
    this.tickAt = -Infinity;
    this.confidence = 1;
    /** The latest event of each type, with the time `at` which it arrived. */
    this.latest = {};
    /** By measure: `{value, reason, flag, at, recent}`. */
    this.readings = new Map();
    /** By the target's position in the settings. */
    this.scores = new Map();
  }

  take(event, at) {
    this.heardAt = event.at = at;
    switch (event.type) {
      case "status":
        Object.assign(this, { status: event, kind: event.kind, side: event.side });
        this.#statusAt = at;
        return;
      case "phase":
      case "trace":
        return this.#takeTick(event, at);
      case "torque":
        return this.#takeTorque(event);
      case "score":
        this.scores.set(event.target, event);
        return;
      case "measures":
        return this.#takeMeasures(event);
      case "cycle":
        this.cycles.push(event.start_s, event.toe_off_s, event.end_s, event.flag ? 1 : 0);
        this.#takeMeasures(event);
    }
    this.latest[event.type] = event;
  }

  #takeTick(event, at) {
    if (event.time_s < this.ticks.last(TICK.time)) this.ticks.clear();
    this.ticks.push(event.time_s, event.value, event.phase_pct);
    this.playhead.observe(event.time_s, at, this.station.speed);
    this.tickAt = at;
    this.latest.phase = event.type === "phase" ? event : undefined;
    // Averaged over about a second, so that a warning does not flicker.
    if (event.type === "phase") this.confidence += (event.confidence - this.confidence) / 50;
  }

  #takeTorque(run) {
    if (run.time_s[0] < this.torque.last(TORQUE.time)) this.torque.clear();
    run.time_s.forEach((time, i) => {
      const values = [run.torque_nm[i], run.uncertainty_nm[i], run.acceleration_rad_s2[i]];
      this.torque.push(time, run.crank_deg[i], ...values);
    });
  }

  #takeMeasures(event) {
    for (const key of catalogue.measures.keys()) {
      const value = event[key] ?? null;
      const reason = value === null ? (event.withheld?.[key] ?? null) : null;
      // A value that is neither given nor withheld follows in a later event.
      if (value === null && reason === null) continue;
      const before = this.readings.get(key);
      let recent = before && event.at - before.at < this.#patience() ? before.recent : [];
      if (value !== null && !event.flag) recent = [...recent, value].slice(-RECENT_CYCLES);
      this.readings.set(key, { value, reason, flag: event.flag, at: event.at, recent });
    }
  }

  /** How long a cycle's numbers count as current. */
  #patience() {
    const cycle = this.latest.cycle;
    const cycleS = cycle ? cycle.end_s - cycle.start_s : 1;
    return Math.max(4, (3 * cycleS) / this.station.speed);
  }

  get activity() {
    const byKind = this.kind === "imu" || this.kind === null ? "gait" : "cycling";
    return this.latest.tracking?.activity ?? this.station.settings.activity ?? byKind;
  }

  get cycleNoun() {
    return this.activity === "cycling" ? "revolution" : "stride";
  }

  /** Whether the stream follows the crank itself, so that its phase is the crank's angle. */
  get hasTorque() {
    return Boolean(this.latest.crank) || this.kind === "lights" || this.kind === "markers";
  }

  get doubtful() {
    // Ticks stop when no view shows the stream, and an old doubt must not stay.
    const recent = this.heardAt - this.tickAt < SILENCE_S;
    return recent && Boolean(this.latest.phase) && this.confidence < LOW_CONFIDENCE;
  }

  /** The link's state, or "offline" or "silent" when the page cannot vouch for it. */
  link(at) {
    if (!this.station.store.connected) return "offline";
    if (this.station.replay?.seeking) return "seeking";
    if (!this.status) return "connecting";
    if (this.status.state !== "streaming") return this.status.state;
    const watchedSince = this.station.store.watchedSince(this.station.name);
    const tickAt = this.latest.tracking ? Math.max(this.tickAt, watchedSince) : Infinity;
    const silence = Math.max(at - this.#statusAt, (at - tickAt) * Math.min(1, this.station.speed));
    return silence > SILENCE_S ? "silent" : "streaming";
  }

  isLive(at) {
    return this.link(at) === "streaming";
  }

  /** Whether an event or reading that belongs to a cycle describes what is happening now. */
  isCurrent(item, at) {
    const resting = this.latest.tracking?.state === "idle";
    return Boolean(item) && this.isLive(at) && !resting && at - item.at < this.#patience();
  }

  /** The phase at a time between two ticks, from 0 to 1, or NaN. */
  phaseAt(time) {
    const { ticks } = this;
    const row = ticks.countUpTo(time) - 1;
    if (row < 0) return NaN;
    const phase = ticks.at(row, TICK.phase) / 100;
    if (row + 1 === ticks.length) return phase;
    const step = ((ticks.at(row + 1, TICK.phase) / 100 - phase + 1.5) % 1) - 0.5;
    const before = ticks.at(row, TICK.time);
    const share = (time - before) / (ticks.at(row + 1, TICK.time) - before);
    return (phase + step * share + 1) % 1;
  }
}
