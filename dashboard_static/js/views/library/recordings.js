// The list of recordings, newest first.

import { h } from "../../core/dom.js";
import { routes } from "../../core/routes.js";
import { emptyState, live } from "../../parts/blocks.js";
import { button, link } from "../../parts/controls.js";
import { replayButton, stateChip, summaryOf } from "./entries.js";
import { fetched } from "./fetched.js";

const PAGE = 50;

function row(entry) {
  const title = h(
    ".row",
    h("a.cover", { href: routes.recording(entry.id) }, h("strong", entry.name)),
    stateChip(entry),
  );
  const notes = entry.notes && h("p.hint.excerpt", entry.notes);
  return h(
    "li.recording",
    h(".grow", title, h("p.hint", summaryOf(entry)), notes),
    h(".row.above", replayButton(entry)),
  );
}

function matching(entries, search) {
  const words = search.toLowerCase().split(/\s+/);
  const textOf = ({ name, athlete, notes, station }) =>
    [name, athlete, notes, station].join(" ").toLowerCase();
  return entries.filter((entry) => words.every((word) => textOf(entry).includes(word)));
}

export function recordingsShelf(scope) {
  let shown = PAGE;
  const search = h("input.search", {
    type: "search",
    placeholder: "Search names, athletes and notes",
    "aria-label": "Search the recordings",
  });
  const list = fetched(scope, "/api/recordings", (entries, _, inner) => {
    search.hidden = !entries.length;
    if (!entries.length) {
      const advice =
        "Press Record at a station, or upload a file from a sensor, a phone or a camera.";
      return emptyState("folder", "No recordings yet", advice, link("Go to the live view", "#/"));
    }
    const newestFirst = [...entries].sort(
      (a, b) => new Date(b.started_at) - new Date(a.started_at),
    );
    return live(
      inner,
      ".card",
      () => [search.value, shown],
      () => {
        const found = matching(newestFirst, search.value);
        if (!found.length) return h("p.invitation", "No recording matches. Try fewer words.");
        return [
          h("ul.items", found.slice(0, shown).map(row)),
          found.length > shown && button("Show more", () => (shown += PAGE)),
        ];
      },
    );
  });
  return [search, list];
}
