// What the library's pages say about a recording, and what they can do with one.

import { api, path } from "../../core/api.js";
import { counted, dateAndTime, duration, size } from "../../core/format.js";
import { go, routes } from "../../core/routes.js";
import { chip } from "../../parts/blocks.js";
import { button } from "../../parts/controls.js";
import { catalogue } from "../../state/catalogue.js";
import { store } from "../../state/store.js";

const STATES = {
  recording: { text: "Recording now", tone: "bad", symbol: "record" },
  cut_short: { text: "Cut short, but readable", tone: "warn", symbol: "warning" },
  unreadable: { text: "Unreadable", tone: "bad", symbol: "warning" },
};

export const recordingUrl = ({ id }) => path`/api/recordings/${id}`;

export const stateChip = ({ state }) => state in STATES && chip(STATES[state]);

export function summaryOf(entry) {
  const cycles = Object.values(entry.cycles).reduce((sum, count) => sum + count, 0);
  const parts = [
    entry.athlete,
    dateAndTime(entry.started_at),
    duration(entry.duration_s),
    counted(cycles, "cycle"),
    size(entry.size_bytes),
  ];
  return parts.filter(Boolean).join(" · ");
}

export function replayButton(entry, kind) {
  const replay = async () => {
    const station = await api.post(`${recordingUrl(entry)}/replay`);
    await store.refresh();
    go(routes.coach(station.name));
  };
  const possible = entry.state !== "unreadable";
  return (
    possible && button("Replay", replay, { symbol: "play", kind, label: `Replay ${entry.name}` })
  );
}

/** The measures that any of these recordings has a mean of. */
export function measuresIn(entries) {
  const means = entries.flatMap((entry) => Object.values(entry.means));
  return [...catalogue.measures.values()].filter(
    ({ key, comparable }) => comparable && means.some((each) => Number.isFinite(each[key])),
  );
}
