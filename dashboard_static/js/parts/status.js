// How a stream is doing, in words: its link, its tracking, and every doubt about its numbers.

import { h } from "../core/dom.js";
import { now } from "../core/scope.js";
import { chip, live, notice } from "./blocks.js";

const LINKS = {
  offline: { text: "Not live", tone: "bad", symbol: "warning" },
  silent: { text: "No data", tone: "bad", symbol: "warning" },
  failed: { text: "Failed", tone: "bad", symbol: "warning" },
  reconnecting: { text: "Reconnecting", tone: "warn", symbol: "wait" },
  connecting: { text: "Connecting", tone: "plain", symbol: "wait" },
  seeking: { text: "Seeking", tone: "plain", symbol: "wait" },
  paused: { text: "Paused", tone: "plain", symbol: "pause" },
  ended: { text: "Ended", tone: "plain", symbol: "stop" },
};
const TRACKING = {
  idle: { text: "Waiting for movement", tone: "plain", symbol: "wait" },
  learning: { text: "Learning", tone: "plain", symbol: "wait" },
  locked: { text: "Locked", tone: "good", symbol: "check" },
  lost: { text: "Rhythm lost", tone: "warn", symbol: "warning" },
};
const UNSURE = { text: "Phase unsure", tone: "warn", symbol: "warning" };
const CONNECTED = { text: "Connected", tone: "good", symbol: "check" };
const SILENT_ADVICE = "No data is arriving. Check the battery, the cable and the distance.";
const LOW_BATTERY_PCT = 15;

export function stateOf(stream, at) {
  const link = stream.link(at);
  if (link !== "streaming") return LINKS[link] ?? LINKS.silent;
  const state = stream.latest.tracking?.state;
  return state === "locked" && stream.doubtful ? UNSURE : (TRACKING[state] ?? CONNECTED);
}

/** One chip when all streams agree, or else one each. */
export function stateChips(scope, station) {
  const read = () => {
    const { streams } = station;
    const states = streams.map((stream) => stateOf(stream, now()));
    if (new Set(states).size === 1) return [states[0]];
    return states.map((state, i) => ({
      ...state,
      text: `${station.labelOf(streams[i])}: ${state.text}`,
    }));
  };
  return live(scope, ".row.states", read, (states) => states.map(chip));
}

export function doubtsAbout(stream, at) {
  const link = stream.link(at);
  const { status, latest } = stream;
  if (link === "offline") return [];
  if (link === "silent") return [SILENT_ADVICE];
  // A replay that is paused or has ended says so on its own bar.
  const resting = stream.station.replay && (link === "paused" || link === "ended");
  const doubts = [!resting && status?.message, ...(status?.assumptions ?? [])];
  doubts.push(...(latest.tracking?.warnings ?? []));
  if ((status?.battery_pct ?? 100) <= LOW_BATTERY_PCT)
    doubts.push("The battery is low. Charge it soon.");
  return doubts.filter(Boolean);
}

/** A doubt that several streams share is said once. */
export function doubtNotices(scope, station) {
  const read = () => {
    const doubts = new Map();
    const { streams } = station;
    for (const stream of streams) {
      for (const doubt of doubtsAbout(stream, now())) {
        doubts.set(doubt, new Set(doubts.get(doubt)).add(station.labelOf(stream)));
      }
    }
    return [...doubts].map(([doubt, names]) =>
      names.size < streams.length ? `${[...names].join(", ")}: ${doubt}` : doubt,
    );
  };
  const node = live(scope, ".stack.doubts", read, (texts) => texts.map((text) => notice({ text })));
  return h(".contents", { role: "status" }, node);
}
