// From nothing to a running station, with no terminal.

import { h } from "../../core/dom.js";
import { go, routes } from "../../core/routes.js";
import { now } from "../../core/scope.js";
import { card, chip, emptyState, live } from "../../parts/blocks.js";
import { button, link } from "../../parts/controls.js";
import { stationHeading } from "../../parts/heading.js";
import { stateOf } from "../../parts/status.js";
import { Station } from "../../state/station.js";
import { store } from "../../state/store.js";
import { athleteFields } from "./athlete.js";
import { ergometerForm } from "./ergometer.js";
import { signalCheck } from "./signal.js";
import { sourceFinder } from "./sources.js";
import { stationTools } from "./station.js";

const FIRST_STATION = "Station 1";

const step = (title, about, ...content) => h("li", card({ title, about }, content));

function sourceStep(scope, station) {
  return step(
    "Add sensors or a camera",
    "Switch them on first. Any way round is fine.",
    sourceFinder(scope, station),
  );
}

function checks(station) {
  const streams = station.movers;
  const at = now();
  const feet = streams.filter((stream) => stream.kind === "imu" && stream.activity === "gait");
  const sides = new Set(feet.map(({ side }) => side));
  const all = (test) => streams.length > 0 && streams.every(test);
  return [
    all((stream) => stream.isLive(at)) ? ["Data is arriving", true] : ["Waiting for data", false],
    feet.length > 1 &&
      (sides.has("left") && sides.has("right")
        ? ["Left and right are known", true]
        : ["Left and right are not set", false]),
    all((stream) => stateOf(stream, at).tone === "good")
      ? ["Following the movement", true]
      : ["Move for a few cycles to check", false],
  ].filter(Boolean);
}

async function start(station) {
  if (!station.details.recording_id && !station.replay) await station.command("post", "/recording");
  go(routes.coach(station.name));
}

function startStep(scope, station) {
  const list = live(
    scope,
    ".row",
    () => checks(station),
    (all) =>
      all.map(([text, done]) =>
        chip({ text, tone: done ? "good" : "plain", symbol: done ? "check" : "wait" }),
      ),
  );
  const read = () => [station.hasInput, Boolean(station.details.recording_id || station.replay)];
  const buttons = live(scope, ".row", read, ([hasInput, running]) => {
    if (!hasInput) return h("p.muted", "Add a sensor or camera first.");
    return [
      button(running ? "Start" : "Start and record", () => start(station), {
        symbol: "play",
        kind: ".primary",
      }),
      !running && link("Start without recording", routes.coach(station.name)),
    ];
  });
  return step(
    "Start",
    "No calibration pose is needed. These settings are kept for next time.",
    list,
    buttons,
  );
}

export function setupView(scope, station) {
  const heading = stationHeading(scope, station, routes.stationSetup(station.name));
  if (!station.controllable) {
    return [
      heading,
      emptyState(
        "lock",
        "View only",
        "To change this station, open the control link on the computer that runs it.",
      ),
    ];
  }
  const ergometer = live(
    scope,
    ".contents",
    () => station.activity === "cycling",
    (cycling) => cycling && ergometerForm(station),
  );
  const steps = h(
    "ol.steps",
    !station.replay && sourceStep(scope, station),
    step(
      "Check the signal and sides",
      "Each trace should move when its sensor does.",
      signalCheck(scope, station),
    ),
    step(
      "Athlete and machine",
      "Recordings are filed under the athlete.",
      athleteFields(scope, station),
      ergometer,
    ),
    startStep(scope, station),
  );
  return [heading, steps, stationTools(scope, station)];
}

/** Adding the first source makes the station, and the other steps then appear. */
export function firstStationView(scope) {
  document.title = "Set-up · Cadenza";
  const station = new Station(store, FIRST_STATION);
  station.details = { sources: [] };
  const welcome = h(
    "",
    h("h1", "Welcome to Cadenza"),
    h(
      "p.muted",
      "Live feedback on walking, running and pedalling. Add a sensor on each foot, or a camera that sees two LEDs on a pedal.",
    ),
  );
  return h(".narrow.stack", welcome, h("ol.steps", sourceStep(scope, station)));
}
