// Saved reference cycles, which a station can load as its baseline.

import { api, path, upload } from "../../core/api.js";
import { h } from "../../core/dom.js";
import { dateAndTime } from "../../core/format.js";
import { card, emptyState } from "../../parts/blocks.js";
import { button, field, iconButton, link } from "../../parts/controls.js";
import { ask, askText, askToDelete } from "../../parts/dialogs.js";
import { fetched } from "./fetched.js";

function askForFile(reload) {
  const picker = h("input", { type: "file", required: "", accept: ".json,application/json" });
  const submit = () => upload("/api/references", picker.files[0]).then(reload);
  ask(
    "Import a reference",
    field(
      "File",
      picker,
      "A reference that was downloaded from a Cadenza library, such as a coach’s.",
    ),
    { confirm: "Import", submit },
  );
}

function row({ id, name, athlete, saved_at, streams }, reload) {
  const url = path`/api/references/${id}`;
  const rename = () =>
    askText("Rename the reference", { label: "Name", value: name, confirm: "Save" }, (text) =>
      api.patch(url, { name: text }).then(reload),
    );
  const remove = () =>
    askToDelete(
      `“${name}”`,
      "The reference is erased from this computer. This cannot be undone.",
      () => api.delete(url).then(reload),
    );
  const download = link("", `${url}/download`, {
    symbol: "download",
    kind: ".quiet",
    label: `Download ${name}`,
    download: "",
  });
  const tools = [
    iconButton("edit", `Rename ${name}`, rename),
    iconButton("remove", `Delete ${name}`, remove),
  ];
  const about = [athlete, dateAndTime(saved_at), streams.join(", ")].filter(Boolean).join(" · ");
  return h("li", h(".grow", h("strong", name), h("p.hint", about)), h(".row", download, tools));
}

export function referencesShelf(scope) {
  return fetched(scope, "/api/references", (references, reload) => {
    const add = button("Import a reference", () => askForFile(reload), { symbol: "upload" });
    const about = "Save one from the Baseline card of a station, and load it there on another day.";
    if (!references.length) return emptyState("folder", "No saved references yet", about, add);
    return card(
      { title: "Saved references", about, tools: add },
      h(
        "ul.items",
        references.map((entry) => row(entry, reload)),
      ),
    );
  });
}
