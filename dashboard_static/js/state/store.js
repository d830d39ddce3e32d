// The page's picture of the service: kept current by events, and refetched when told to.

import { api } from "../core/api.js";
import { now } from "../core/scope.js";
import { EventSocket } from "../core/socket.js";
import { loadCatalogue } from "./catalogue.js";
import { Station } from "./station.js";

const RETRY_MS = 2000;

class Store {
  info = null;
  ready = false;
  connected = false;
  /** Why there is no connection, once an attempt has failed. */
  problem = null;
  unauthorised = false;
  health = { overloaded: false, warnings: [] };
  /** Rises whenever stations, settings or recordings may have changed. */
  revision = 0;
  #stations = new Map();
  #listeners = new Set();
  #watched = { station: null, display: false, since: 0 };
  #serviceRevision = null;
  #fetches = { begun: 0, used: 0 };
  #socket = new EventSocket({
    onOpen: () => this.#opened(),
    onEvents: (events) => this.take(events, now()),
    onClose: (reason) => this.#closed(reason),
  });

  async start() {
    try {
      this.info = await api.get("/api/info");
      await Promise.all([loadCatalogue(), this.refresh()]);
    } catch (error) {
      this.unauthorised = error.status === 401;
      this.problem = error.message;
      if (!this.unauthorised) setTimeout(() => this.start(), RETRY_MS);
      return;
    }
    this.problem = null;
    this.ready = true;
    this.#socket.start();
  }

  get stations() {
    return [...this.#stations.values()].filter((station) => station.details);
  }

  station(name) {
    return this.stations.find((station) => station.name === name);
  }

  async refresh() {
    const turn = ++this.#fetches.begun;
    const askedAt = now();
    const all = await api.get("/api/stations");
    // Answers can overtake each other.
    if (turn < this.#fetches.used) return;
    this.#fetches.used = turn;
    const names = new Set(all.map(({ name }) => name));
    for (const [name, station] of this.#stations) {
      // A station that appeared after the question is missing from the answer.
      const newer = !station.details && station.heardAt > askedAt;
      if (!names.has(name) && !newer) this.#stations.delete(name);
    }
    for (const details of all) this.#entry(details.name).describe(details, askedAt);
    this.revision++;
  }

  /** Ask for the display events of one station, or with null of all, while `scope` lasts. */
  watch(scope, station) {
    this.#setWatched(station, true);
    const watched = this.#watched;
    scope.onClose(() => this.#watched === watched && this.#setWatched(null, false));
  }

  /** Since when a station's display events are due, or Infinity if they are not. */
  watchedSince(name) {
    const { station, display, since } = this.#watched;
    return display && (station ?? name) === name ? since : Infinity;
  }

  onEvent(scope, listener) {
    this.#listeners.add(listener);
    scope.onClose(() => this.#listeners.delete(listener));
  }

  take(events, at) {
    for (const event of events) {
      if (event.type === "service") this.#takeHeartbeat(event);
      else this.#entry(event.station).take(event, at);
      for (const listener of this.#listeners) listener(event);
    }
  }

  #entry(name) {
    if (!this.#stations.has(name)) this.#stations.set(name, new Station(this, name));
    return this.#stations.get(name);
  }

  #setWatched(station, display) {
    this.#watched = { station, display, since: now() };
    this.#socket.watch(station, display);
  }

  #takeHeartbeat(event) {
    this.health = event;
    if (event.revision === this.#serviceRevision) return;
    this.#serviceRevision = event.revision;
    this.refresh().catch(() => (this.#serviceRevision = null));
  }

  #opened() {
    // The service may have restarted, and it sends the current state anyway.
    if (this.problem !== null) for (const station of this.#stations.values()) station.reset();
    this.#watched.since = now();
    this.#serviceRevision = null;
    this.connected = true;
    this.unauthorised = false;
    this.problem = null;
  }

  async #closed(reason) {
    const refused = !this.connected;
    this.connected = false;
    this.problem = reason;
    if (!refused) return;
    // A browser is not told why a socket was refused, and a restart may have changed the token.
    try {
      this.info = await api.get("/api/info");
    } catch (error) {
      this.unauthorised = error.status === 401;
    }
  }
}

export const store = new Store();
