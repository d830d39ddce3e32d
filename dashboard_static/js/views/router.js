// Which view an address leads to.

import { h } from "../core/dom.js";
import { currentRoute, routes } from "../core/routes.js";
import { emptyState, live } from "../parts/blocks.js";
import { link } from "../parts/controls.js";
import { store } from "../state/store.js";
import { athleteView } from "./athlete.js";
import { coachView } from "./coach/view.js";
import { recordingView } from "./library/recording.js";
import { libraryView } from "./library/view.js";
import { overview } from "./overview.js";
import { firstStationView, setupView } from "./setup/view.js";

const STATION_VIEWS = new Map([
  ["athlete", athleteView],
  ["setup", setupView],
]);

function message(symbol, title, advice, ...actions) {
  document.title = `${title} · Cadenza`;
  return [h("h1.unseen", "Cadenza"), emptyState(symbol, title, advice, ...actions)];
}

function stationView(scope, name, view) {
  // A station that is removed and made again is a new object.
  let [station, generation] = [null, 0];
  const read = () => {
    if (station !== store.station(name)) generation++;
    station = store.station(name);
    return generation;
  };
  return live(scope, ".contents", read, (_, inner) => {
    if (!station) {
      const advice =
        "It was removed, or has not connected yet. This page shows it as soon as it is there.";
      return message(
        "search",
        `No station named “${name}”`,
        advice,
        link("All stations", routes.overview),
      );
    }
    document.title = `${name} · Cadenza`;
    store.watch(inner, name);
    return view(inner, station);
  });
}

function anySetup(scope) {
  const read = () =>
    (store.stations.find((each) => each.controllable && !each.replay) ?? null)?.name;
  return live(scope, ".contents", read, (name, inner) =>
    name ? stationView(inner, name, setupView) : firstStationView(inner),
  );
}

/** The most useful view, with no click: set-up, the only station, or all of them. */
function home(scope) {
  let settingUp = false;
  const read = () => {
    if (settingUp) return [];
    const busy = store.stations.filter((station) => station.hasInput);
    return busy.slice(0, 2).map(({ name }) => name);
  };
  const node = live(scope, ".contents", read, (names, inner) => {
    if (names.length === 1) return stationView(inner, names[0], coachView);
    return names.length || !store.info.can_control ? overview(inner) : anySetup(inner);
  });
  // Someone who has begun to set up is not taken away when their first sensor connects.
  for (const type of ["click", "input"]) {
    node.addEventListener(type, () => {
      if (currentRoute().length || !node.querySelector(".steps")) return;
      settingUp = true;
      history.replaceState(null, "", routes.setup);
    });
  }
  return node;
}

export function viewFor(scope, [first, second, third]) {
  if (store.unauthorised) {
    const advice =
      "Open the full link that Cadenza printed when it started, or scan its QR code. The link holds the token, and may have changed if Cadenza was restarted.";
    return message("lock", "This page needs an access link", advice);
  }
  if (!store.ready) {
    return live(
      scope,
      ".contents",
      () => store.problem,
      (problem) =>
        problem
          ? message("warning", "Waiting for Cadenza", problem)
          : message("wait", "Connecting", "One moment."),
    );
  }
  if (first === "station" && second)
    return stationView(scope, second, STATION_VIEWS.get(third) ?? coachView);
  if (first === "stations") return overview(scope);
  if (first && !store.info.can_control) {
    const advice =
      "This link shows the live stations only. Set-up and the library need the control link that Cadenza printed.";
    return message("lock", "View only", advice, link("Go to the live view", "#/"));
  }
  if (first === "setup") return anySetup(scope);
  if (first === "library") return libraryView(scope, second);
  if (first === "recording" && second) return recordingView(scope, second);
  return home(scope);
}
