// The event stream, which reconnects by itself.

import { now } from "./scope.js";

const FIRST_RETRY_MS = 250;
const LONGEST_RETRY_MS = 2000;
// The service sends a heartbeat every second. A dropped Wi-Fi link closes nothing by itself.
const SILENCE_S = 6;

export class EventSocket {
  #socket = null;
  #retryMs = FIRST_RETRY_MS;
  #heardAt = 0;
  #wanted = { watch: null, display: false };
  #handlers;

  constructor(handlers) {
    this.#handlers = handlers;
  }

  start() {
    this.#connect();
    let checkedAt = now();
    setInterval(() => {
      // After the page itself slept, messages may be waiting to be read.
      const slept = now() - checkedAt > SILENCE_S / 2;
      checkedAt = now();
      if (slept) this.#heardAt = checkedAt;
      if (this.#socket && checkedAt - this.#heardAt > SILENCE_S) this.#drop();
    }, 1000);
  }

  /** Choose whose display events arrive: one station's, or with null everyone's. */
  watch(station, display) {
    this.#wanted = { watch: station, display };
    this.#sendWanted();
  }

  #sendWanted() {
    if (this.#socket?.readyState === WebSocket.OPEN)
      this.#socket.send(JSON.stringify(this.#wanted));
  }

  #connect() {
    const scheme = location.protocol === "https:" ? "wss" : "ws";
    const socket = new WebSocket(`${scheme}://${location.host}/ws?display=0`);
    this.#socket = socket;
    this.#heardAt = now();
    socket.onopen = () => {
      this.#sendWanted();
      this.#handlers.onOpen();
    };
    socket.onmessage = ({ data }) => {
      this.#heardAt = now();
      this.#retryMs = FIRST_RETRY_MS;
      this.#handlers.onEvents([JSON.parse(data)].flat());
    };
    socket.onclose = ({ reason }) => this.#drop(reason);
  }

  #drop(reason = "") {
    const socket = this.#socket;
    this.#socket = socket.onopen = socket.onmessage = socket.onclose = null;
    socket.close();
    this.#handlers.onClose(reason);
    setTimeout(() => this.#connect(), this.#retryMs);
    this.#retryMs = Math.min(this.#retryMs * 2, LONGEST_RETRY_MS);
  }
}
