// One athlete's streams, with what the REST API says about the station.

import { api, path } from "../core/api.js";
import { capitalised } from "../core/format.js";
import { Stream } from "./stream.js";

const SIDE_ORDER = { left: 0, right: 1 };

export class Station {
  /** The REST API's description. Null until it has been fetched. */
  details = null;
  replay = null;
  resets = 0;
  heardAt = -Infinity;
  #streams = new Map();
  #changes = Promise.resolve();

  constructor(store, name) {
    this.store = store;
    this.name = name;
    this.url = path`/api/stations/${name}`;
  }

  describe(details, askedAt) {
    const targets = (of) => JSON.stringify(of?.settings.feedback.targets);
    const retargeted = this.details && targets(this.details) !== targets(details);
    this.details = details;
    this.replay = details.replay;
    const names = new Set(details.streams.map(({ name }) => name));
    for (const [name, stream] of this.#streams) {
      if (!names.has(name) && stream.heardAt < askedAt) this.#streams.delete(name);
    }
    for (const { name, kind, side } of details.streams) {
      const stream = Object.assign(this.#stream(name), kind && { kind, side });
      if (retargeted) stream.scores.clear();
    }
  }

  take(event, at) {
    this.heardAt = at;
    if (event.type === "replay") this.replay = event;
    else if (event.type === "reset") this.reset();
    else if (event.stream) this.#stream(event.stream).take(event, at);
  }

  reset() {
    this.resets++;
    for (const stream of this.#streams.values()) stream.reset();
  }

  #stream(name) {
    if (!this.#streams.has(name)) this.#streams.set(name, new Stream(this, name));
    return this.#streams.get(name);
  }

  get settings() {
    return this.details?.settings ?? {};
  }

  /** Left before right. */
  get streams() {
    const order = (stream) => SIDE_ORDER[stream.side] ?? 2;
    return [...this.#streams.values()].sort((a, b) => order(a) - order(b));
  }

  /** The streams that have cycles to plot. A trainer only supplies the brake. */
  get movers() {
    return this.streams.filter((stream) => stream.kind !== "trainer");
  }

  get activity() {
    const streams = this.movers;
    if (!streams.length) return this.settings.activity ?? "gait";
    return streams.some((stream) => stream.activity === "cycling") ? "cycling" : "gait";
  }

  get speed() {
    return this.replay?.speed ?? 1;
  }

  get hasInput() {
    return this.#streams.size > 0 || this.details.sources.length > 0;
  }

  get controllable() {
    return this.store.info.can_control && !this.details.remote;
  }

  /** "Left" where that says which stream is meant, or else the stream's name. */
  labelOf(stream) {
    const alone = this.streams.filter(({ side }) => side === stream.side).length === 1;
    return stream.side && alone && stream.kind === "imu" ? capitalised(stream.side) : stream.name;
  }

  /** Views rebuild their plots when this changes. */
  get layout() {
    const streams = this.movers.map((s) => [s.name, s.side, s.kind, s.activity, s.hasTorque]);
    return [this.activity, this.controllable, streams];
  }

  /** Call the station's part of the API, then fetch what it changed. */
  async command(method, route, body) {
    const answer = await api[method](this.url + route, body);
    await this.store.refresh();
    return answer;
  }

  /** `edit` changes a copy of the settings. Edits queue, as each sends the settings whole. */
  changeSettings(edit) {
    const change = this.#changes.then(() => {
      const settings = structuredClone(this.settings);
      edit(settings);
      return this.command("put", "/settings", settings);
    });
    this.#changes = change.catch(() => {});
    return change;
  }
}
