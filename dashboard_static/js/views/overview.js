// Every station at once: with live plots while there are few, as compact cards for a whole gym.

import { h } from "../core/dom.js";
import { counted } from "../core/format.js";
import { routes } from "../core/routes.js";
import { now } from "../core/scope.js";
import { chip, emptyState, live } from "../parts/blocks.js";
import { button, link } from "../parts/controls.js";
import { recordingChip, stationTitle } from "../parts/heading.js";
import { tiles } from "../parts/numbers.js";
import { cyclePanels, traceLanes } from "../parts/panels.js";
import { doubtNotices, stateChips } from "../parts/status.js";
import { verdictOf } from "../parts/verdict.js";
import { cameraPlot } from "../plots/camera.js";
import { dialPlot } from "../plots/dial.js";
import { polarPlot } from "../plots/polar.js";
import { torquePlot } from "../plots/torque.js";
import { measureOf } from "../state/catalogue.js";
import { store } from "../state/store.js";
import { askForStation } from "./setup/station.js";

// Beyond this, plots would be too small to read, and their ticks too many to send.
const MOST_WITH_PLOTS = 4;

function plots(scope, station) {
  const streams = station.movers;
  const crank = streams.find((stream) => stream.hasTorque);
  if (!streams.length) return null;
  if (!crank) {
    return [
      h(".pair.dial-first", dialPlot(scope, streams), traceLanes(scope, station)),
      cyclePanels(scope, streams, { variance: false }),
    ];
  }
  const beside = crank.kind === "lights" ? cameraPlot(scope, crank) : dialPlot(scope, [crank]);
  return [h(".pair.even", polarPlot(scope, crank), beside), h(".panel", torquePlot(scope, crank))];
}

/** The first target that is missed, if any is. */
function targetChip(scope, station) {
  const read = () => {
    const { targets } = station.settings.feedback;
    const verdicts = targets.map((_, position) => verdictOf(station, position, now()));
    const missed = verdicts.findIndex(({ tone }) => tone === "bad");
    if (missed < 0) return verdicts.find(({ tone }) => tone === "good");
    const { label } = measureOf(targets[missed].measure);
    return { ...verdicts[missed], text: `${label}: ${verdicts[missed].text.toLowerCase()}` };
  };
  return live(scope, ".contents", read, (verdict) => verdict && chip(verdict));
}

function stationCard(scope, station, withPlots) {
  const { name } = station;
  const body = live(
    scope,
    ".contents",
    () => [station.layout, station.hasInput],
    (_, inner) => {
      if (station.hasInput) return [tiles(inner, station, 3), withPlots && plots(inner, station)];
      return h(
        ".row.spread",
        h("p.muted", "No sensor or camera yet."),
        station.controllable && link("Set up", routes.stationSetup(name)),
      );
    },
  );
  const views = withPlots && [
    link("Athlete", routes.athlete(name), { label: `Athlete view of ${name}` }),
    link("Coach", routes.coach(name), { label: `Coach view of ${name}`, kind: ".primary" }),
  ];
  const title = h("a.cover", { href: routes.coach(name) }, stationTitle(scope, station, "h2"));
  const replay = station.replay && chip({ text: "Replay", symbol: "play" });
  const states = [
    stateChips(scope, station),
    targetChip(scope, station),
    recordingChip(scope, station),
    replay,
  ];
  return h(
    "li.card.station",
    h(".row.spread", h(".row", title, states), h(".row.above", views)),
    body,
    doubtNotices(scope, station),
  );
}

export function overview(scope) {
  document.title = "Stations · Cadenza";
  const read = () => store.stations.map(({ name }) => name);
  return live(scope, ".contents", read, (names, inner) => {
    const add = store.info.can_control && button("Add a station", askForStation, { symbol: "add" });
    if (!names.length) {
      const advice =
        "A station is one athlete with their sensors. Each appears here as soon as it is set up.";
      return [h("h1.unseen", "Stations"), emptyState("pulse", "No stations yet", advice, add)];
    }
    const withPlots = names.length <= MOST_WITH_PLOTS;
    if (withPlots) store.watch(inner, null);
    const cards = store.stations.map((station) => stationCard(inner, station, withPlots));
    return [
      h(".heading", h("h1", counted(names.length, "station")), add),
      h(withPlots ? "ul.stations.few" : "ul.stations.many", cards),
    ];
  });
}
