// Adding, choosing and removing stations.

import { api } from "../../core/api.js";
import { h } from "../../core/dom.js";
import { go, routes } from "../../core/routes.js";
import { live } from "../../parts/blocks.js";
import { button, select } from "../../parts/controls.js";
import { askText, askToDelete } from "../../parts/dialogs.js";
import { store } from "../../state/store.js";

async function createStation(name) {
  await api.post("/api/stations", { name });
  await store.refresh();
  go(routes.stationSetup(name));
}

export function askForStation() {
  const question = {
    label: "Name of the station",
    hint: "One athlete with their sensors, such as “Treadmill 2”.",
    confirm: "Create the station",
  };
  askText("Add a station", question, createStation);
}

function askToRemove(station) {
  askToDelete(
    `the station “${station.name}”`,
    "Its sensors disconnect and its settings are lost. Its recordings stay in the library.",
    async () => {
      await station.command("delete", "");
      go("#/");
    },
  );
}

export function stationTools(scope, station) {
  const names = () => store.stations.filter((each) => each.controllable).map(({ name }) => name);
  const onchange = (event) => go(routes.stationSetup(event.target.value));
  const others = live(
    scope,
    ".contents",
    names,
    (all) =>
      all.length > 1 &&
      select(
        all.map((name) => [name, name]),
        station.name,
        { "aria-label": "Station to set up", onchange },
      ),
  );
  return h(
    ".row.spread",
    h(".row", others, button("Add a station", askForStation, { symbol: "add" })),
    button("Delete this station", () => askToRemove(station), { symbol: "remove", kind: ".quiet" }),
  );
}
