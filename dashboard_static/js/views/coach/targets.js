// What the athlete is working on, how it is going, and how they are told.

import { speaker } from "../../audio/speaker.js";
import { h } from "../../core/dom.js";
import { clock } from "../../core/format.js";
import { now } from "../../core/scope.js";
import { card, chip, live } from "../../parts/blocks.js";
import { button, iconButton } from "../../parts/controls.js";
import {
  bandInWords,
  gaugeReadings,
  gaugeState,
  timeInTarget,
  verdictOf,
} from "../../parts/verdict.js";
import { barGauge } from "../../plots/gauge.js";
import { catalogue, measureOf, suits } from "../../state/catalogue.js";
import { editCues, cuesInWords } from "./cue-form.js";
import { editTarget } from "./target-form.js";

const SUGGESTIONS = 4;

function progress(station, target, position) {
  const readings = gaugeReadings(station, target.measure, position, now());
  const reason = readings.find(({ reading }) => reading?.reason)?.reading.reason;
  const time = timeInTarget(station, position);
  return (
    reason ??
    (time ? `${time.percent} % in target (${clock(time.seconds)})` : "Waiting for a scored cycle.")
  );
}

function targetRow(scope, station, target, position) {
  const { label } = measureOf(target.measure);
  const remove = () =>
    station.changeSettings(({ feedback }) => feedback.targets.splice(position, 1));
  const tools = station.controllable && [
    iconButton("edit", `Change the target for ${label}`, () => editTarget(station, { position })),
    iconButton("close", `Remove the target for ${label}`, remove),
  ];
  const band = [bandInWords(target), target.stream].filter(Boolean).join(" · ");
  return h(
    "li.target",
    h(".row", h(".grow", h("strong", label), h("p.hint", band)), tools),
    barGauge(scope, (at) => gaugeState(station, target.measure, position, at)),
    h(
      ".row.spread",
      live(scope, "span", () => verdictOf(station, position, now()), chip),
      live(
        scope,
        "p.hint",
        () => progress(station, target, position),
        (words) => words,
      ),
    ),
  );
}

function suggestions(station) {
  if (!station.controllable) return h("p.invitation", "No target is set.");
  const suggestion = (preset) =>
    h(
      "li",
      h(
        "button.choice",
        { type: "button", onclick: () => editTarget(station, { preset }) },
        h("strong", preset.label),
        h("span.hint", preset.explanation),
      ),
    );
  return h(
    "ul.choices",
    catalogue.presets.filter(suits(station.activity)).slice(0, SUGGESTIONS).map(suggestion),
  );
}

function cues(scope, station) {
  return live(
    scope,
    ".row.cues",
    () => [station.settings.feedback, speaker.audible],
    ([feedback, audible]) => {
      const wanted =
        feedback.targets.length > 0 ||
        feedback.metronome_per_min !== null ||
        feedback.cue_phase_pct !== null;
      return [
        h("p.hint.grow", cuesInWords(feedback)),
        wanted && !audible && button("Unmute", () => speaker.toggle()),
        station.controllable && button("Sounds…", () => editCues(station)),
      ];
    },
  );
}

export function targetsCard(scope, station) {
  const tools =
    station.controllable &&
    button("Add", () => editTarget(station, {}), { symbol: "add", label: "Add a target" });
  const list = live(
    scope,
    ".targets",
    () => station.settings.feedback.targets,
    (targets, inner) =>
      targets.length
        ? h(
            "ul.items",
            targets.map((target, position) => targetRow(inner, station, target, position)),
          )
        : suggestions(station),
  );
  return card(
    { title: "Targets", about: "Pick something to improve.", tools, classes: ".third" },
    list,
    cues(scope, station),
  );
}
