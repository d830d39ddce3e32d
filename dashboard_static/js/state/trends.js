// The measures and markers of the station on view: fetched once, then extended by its events.

import { api } from "../core/api.js";
import { catalogue } from "./catalogue.js";
import { LONGEST_MINUTES, Series } from "./series.js";

const MOST_MARKERS = 200;

export class Trends {
  elapsed = 0;
  markers = [];
  revision = 0;
  #series = new Map();
  #waiting = null;

  constructor(scope, station) {
    scope.watch(
      () => station.resets,
      (_, inner) => this.#load(inner, station),
    );
    station.store.onEvent(scope, (event) => {
      if (event.station !== station.name || event.elapsed_s === undefined) return;
      if (this.#waiting) this.#waiting.push(event);
      else this.#take(event);
    });
  }

  series(stream, key) {
    return this.#series.get(stream)?.get(key);
  }

  async #load(scope, station) {
    this.#waiting = [];
    // Without the past, the trend simply starts now.
    const past = await api
      .get(`${station.url}/history?minutes=${LONGEST_MINUTES}`)
      .catch(() => null);
    if (scope.closed) return;
    this.#series.clear();
    this.elapsed = past?.elapsed_s ?? 0;
    this.markers = past?.markers.slice(-MOST_MARKERS) ?? [];
    for (const cycle of past?.cycles ?? []) this.#add(cycle);
    for (const event of this.#waiting) this.#take(event);
    this.#waiting = null;
    this.revision++;
  }

  #take(event) {
    const { type, elapsed_s, text } = event;
    if (type === "cycle" || type === "measures") this.#add(event);
    else if (type !== "marker") return;
    else if (!this.markers.some((old) => old.elapsed_s === elapsed_s && old.text === text)) {
      this.markers = [...this.markers, { elapsed_s, text }].slice(-MOST_MARKERS);
    }
    this.elapsed = Math.max(this.elapsed, elapsed_s);
    this.revision++;
  }

  #add(cycle) {
    if (!this.#series.has(cycle.stream)) this.#series.set(cycle.stream, new Map());
    const all = this.#series.get(cycle.stream);
    for (const key of catalogue.measures.keys()) {
      if (!Number.isFinite(cycle[key])) continue;
      if (!all.has(key)) all.set(key, new Series());
      all.get(key).add(cycle.elapsed_s, cycle[key], cycle.flag);
    }
  }
}
