// The people in the library, with notes about each.

import { api, path } from "../../core/api.js";
import { h } from "../../core/dom.js";
import { prefer } from "../../core/preferences.js";
import { routes } from "../../core/routes.js";
import { card, emptyState } from "../../parts/blocks.js";
import { button, field, iconButton, link, textInput } from "../../parts/controls.js";
import { ask, askToDelete } from "../../parts/dialogs.js";
import { fetched } from "./fetched.js";

const urlOf = ({ id }) => path`/api/athletes/${id}`;

/** With no athlete, adds one. */
function edit(athlete, reload) {
  const name = textInput(athlete?.name, { required: "" });
  const notes = h("textarea", { rows: 5, value: athlete?.notes });
  const submit = async () => {
    const body = { name: name.value.trim(), notes: notes.value };
    await (athlete ? api.patch(urlOf(athlete), body) : api.post("/api/athletes", body));
    await reload();
  };
  ask(
    athlete ? "Edit the athlete" : "Add an athlete",
    [field("Name", name), field("Notes", notes)],
    { confirm: "Save", submit },
  );
}

function row(athlete, reload) {
  const { name, notes } = athlete;
  const remove = () =>
    askToDelete(
      `“${name}”`,
      "The athlete and the notes about them are erased. Their recordings stay.",
      () => api.delete(urlOf(athlete)).then(reload),
    );
  const progress = link("Progress", routes.library("progress"), {
    label: `Progress of ${name}`,
    onclick: () => prefer("progress.athlete", name),
  });
  const tools = [
    iconButton("edit", `Edit ${name}`, () => edit(athlete, reload)),
    iconButton("remove", `Delete ${name}`, remove),
  ];
  return h(
    "li",
    h(".grow", h("strong", name), h("p.hint.notes", notes)),
    h(".row", progress, tools),
  );
}

export function athletesShelf(scope) {
  return fetched(scope, "/api/athletes", (athletes, reload) => {
    const add = button("Add an athlete", () => edit(null, reload), { symbol: "add" });
    if (!athletes.length)
      return emptyState(
        "folder",
        "No athletes yet",
        "Add the people you work with, then choose one in a station’s set-up.",
        add,
      );
    return card(
      { title: "Athletes", tools: add },
      h(
        "ul.items",
        athletes.map((athlete) => row(athlete, reload)),
      ),
    );
  });
}
