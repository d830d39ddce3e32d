// One recording: its means, its notes, and what can be done with it.

import { api } from "../../core/api.js";
import { h } from "../../core/dom.js";
import { quantity } from "../../core/format.js";
import { go, routes } from "../../core/routes.js";
import { athleteInput } from "../../parts/athlete-input.js";
import { card } from "../../parts/blocks.js";
import { button, field, iconButton, link, textInput } from "../../parts/controls.js";
import { ask, askToDelete } from "../../parts/dialogs.js";
import { analysisCard } from "./analysis.js";
import { measuresIn, recordingUrl, replayButton, stateChip, summaryOf } from "./entries.js";
import { fetched } from "./fetched.js";

function edit(entry, reload) {
  const name = textInput(entry.name, { required: "" });
  const [athlete, suggestions] = athleteInput(entry.athlete);
  const notes = h("textarea", { rows: 5, value: entry.notes });
  const submit = async () => {
    await api.patch(recordingUrl(entry), {
      name: name.value.trim(),
      athlete: athlete.value.trim(),
      notes: notes.value,
    });
    await reload();
  };
  ask(
    "Name, athlete and notes",
    [field("Name", name), field("Athlete", athlete), suggestions, field("Notes", notes)],
    { confirm: "Save", submit },
  );
}

function remove(entry) {
  askToDelete(
    `“${entry.name}”`,
    "The recording and its report are erased from this computer. This cannot be undone.",
    async () => {
      await api.delete(recordingUrl(entry));
      go(routes.library());
    },
  );
}

function meansTable(entry) {
  const measures = measuresIn([entry]);
  if (!measures.length)
    return h(
      "p.invitation",
      "No cycles were found in this recording. Replay it to see the signal and any warnings.",
    );
  const streams = Object.keys(entry.means).sort();
  const row = (measure) =>
    h(
      "tr",
      h("th", { scope: "row" }, measure.label, h("p.hint", measure.explanation)),
      streams.map((stream) => h("td", quantity(entry.means[stream][measure.key], measure))),
    );
  return h(
    "table",
    h(
      "thead",
      h(
        "tr",
        ["Measure", ...streams].map((words) => h("th", { scope: "col" }, words)),
      ),
    ),
    h("tbody", measures.map(row)),
  );
}

function page(entry, reload, scope) {
  document.title = `${entry.name} · Cadenza`;
  const back = link("", routes.library(), {
    symbol: "back",
    kind: ".quiet",
    label: "All recordings",
  });
  const actions = [
    replayButton(entry, ".primary"),
    link("Download", `${recordingUrl(entry)}/download`, { symbol: "download", download: "" }),
    iconButton("remove", "Delete the recording", () => remove(entry)),
  ];
  const notes = card(
    {
      title: "Notes",
      tools: button("Edit", () => edit(entry, reload), {
        symbol: "edit",
        label: "Edit the name, athlete and notes",
      }),
    },
    h(entry.notes ? "p.notes" : "p.muted", entry.notes || "No notes yet."),
  );
  return [
    h(
      ".heading",
      h(".row", back, h("", h("h1", entry.name), h("p.hint", summaryOf(entry))), stateChip(entry)),
      h(".row", actions),
    ),
    h(
      ".columns",
      h(".stack", analysisCard(scope, entry), notes),
      card({ title: "Means", about: "Over the steady cycles." }, meansTable(entry)),
    ),
  ];
}

export function recordingView(scope, id) {
  return fetched(scope, recordingUrl({ id }), page);
}
