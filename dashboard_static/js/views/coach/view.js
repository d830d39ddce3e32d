// Everything about one station: numbers, live plots, targets, trends and the baseline.

import { playCues } from "../../audio/cues.js";
import { h } from "../../core/dom.js";
import { prefer } from "../../core/preferences.js";
import { routes } from "../../core/routes.js";
import { card, emptyState, live } from "../../parts/blocks.js";
import { link, select } from "../../parts/controls.js";
import { stationHeading } from "../../parts/heading.js";
import { measureList, tiles } from "../../parts/numbers.js";
import { replayBar } from "../../parts/replay.js";
import { doubtNotices } from "../../parts/status.js";
import { RECENT_CYCLES } from "../../state/stream.js";
import { smoothing } from "../../state/readings.js";
import { Trends } from "../../state/trends.js";
import { baselineCard } from "./baseline.js";
import { cycleCard, phaseCard, signalCard } from "./cycles.js";
import { driftCard, orbitCard } from "./patterns.js";
import { pedallingCards } from "./pedalling.js";
import { targetsCard } from "./targets.js";
import { trendsCard } from "./trends.js";

function measuresCard(scope, station) {
  const options = [1, 3, 5, RECENT_CYCLES].map((count) => [
    count,
    count === 1 ? "Latest cycle" : `Mean of ${count} cycles`,
  ]);
  const onchange = (event) => prefer("smoothing", Number(event.target.value));
  const tools = select(options, smoothing(), {
    "aria-label": "Smoothing of the numbers",
    onchange,
  });
  const about =
    "Smoothing steadies the numbers on this screen. Scores, trends and recordings keep every cycle as measured.";
  return card(
    { title: "All measures", about, tools, classes: ".whole" },
    measureList(scope, station),
  );
}

function cards(scope, station, trends) {
  const streams = station.movers;
  const crank = streams.find((stream) => stream.hasTorque);
  const imus = streams.filter((stream) => stream.kind === "imu" && !stream.hasTorque);
  const targets = targetsCard(scope, station);
  const cycles = [phaseCard(scope, station), signalCard(scope, station), cycleCard(scope, station)];
  const trend = trendsCard(scope, station, trends);
  const [drift, baseline] = [driftCard(scope, station), baselineCard(scope, station)];
  if (!imus.length) baseline.classList.add("whole");
  return [
    crank
      ? [pedallingCards(scope, station, crank), trend, targets, cycles, drift]
      : [cycles, targets, trend, drift],
    baseline,
    imus.length > 0 && orbitCard(scope, station, imus),
    measuresCard(scope, station),
  ];
}

function waiting(station) {
  const setUp =
    station.controllable &&
    link("Open set-up", routes.stationSetup(station.name), { kind: ".primary" });
  if (station.hasInput)
    return emptyState(
      "wait",
      "Waiting for data",
      "Switch the sensors or the camera on, and keep them near this computer.",
      setUp,
    );
  return emptyState(
    "pulse",
    "No sensor or camera yet",
    "Add one in set-up, or try a simulated walker or rider there.",
    setUp,
  );
}

export function coachView(scope, station) {
  playCues(scope, station);
  const trends = new Trends(scope, station);
  const body = live(
    scope,
    ".contents",
    () => [station.layout, station.hasInput],
    (_, inner) => {
      if (!station.movers.length) return waiting(station);
      return [tiles(inner, station, 6), h(".board", cards(inner, station, trends))];
    },
  );
  return [
    stationHeading(scope, station, routes.coach(station.name)),
    replayBar(scope, station),
    doubtNotices(scope, station),
    body,
  ];
}
