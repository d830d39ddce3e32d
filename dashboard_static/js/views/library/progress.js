// How one athlete's measures change from recording to recording.

import { h } from "../../core/dom.js";
import { dateAndTime, quantity } from "../../core/format.js";
import { prefer, preference } from "../../core/preferences.js";
import { routes } from "../../core/routes.js";
import { card, emptyState, legend, live } from "../../parts/blocks.js";
import { link, select } from "../../parts/controls.js";
import { progressPlot } from "../../plots/progress.js";
import { mean } from "../../state/readings.js";
import { measuresIn } from "./entries.js";
import { fetched } from "./fetched.js";

const SIDES = [
  ["left", "Left"],
  ["right", "Right"],
  [null, "No side"],
];
const FIRST_CHOICES = ["speed_m_s", "power_w", "cadence_spm", "cadence_rpm"];

/** Sensors change names from day to day, so recordings are compared by side. */
function meanOf(entry, side, key) {
  const streams = Object.keys(entry.means).filter(
    (stream) => (entry.sides?.[stream] ?? null) === side,
  );
  return mean(streams.map((stream) => entry.means[stream][key]).filter(Number.isFinite));
}

function chart(scope, entries, measure) {
  const sides = SIDES.filter(([side]) =>
    entries.some((entry) => Number.isFinite(meanOf(entry, side, measure.key))),
  );
  const point = (side) => (entry) => ({
    moment: new Date(entry.started_at).getTime(),
    value: meanOf(entry, side, measure.key),
  });
  const lines = sides.map(([side]) => ({
    side,
    points: entries.map(point(side)).filter(({ value }) => Number.isFinite(value)),
  }));
  const row = (entry) =>
    h(
      "tr",
      h(
        "th",
        { scope: "row" },
        h("a", { href: routes.recording(entry.id) }, entry.name),
        h("p.hint", dateAndTime(entry.started_at)),
      ),
      sides.map(([side]) => h("td", quantity(meanOf(entry, side, measure.key), measure))),
    );
  const headings = [
    "Recording",
    ...sides.map(([side, words]) => (side || sides.length > 1 ? words : "Mean")),
  ];
  return [
    progressPlot(scope, measure, lines),
    sides.length > 1 && legend(...sides.map(([side, words]) => [side ?? "other", words])),
    h(
      "table",
      h(
        "thead",
        h(
          "tr",
          headings.map((words) => h("th", { scope: "col" }, words)),
        ),
      ),
      h("tbody", [...entries].reverse().map(row)),
    ),
  ];
}

function progressCard(scope, all, [wantedAthlete, wantedKey]) {
  const athletes = [...new Set(all.map(({ athlete }) => athlete ?? ""))].sort();
  const athlete = athletes.includes(wantedAthlete) ? wantedAthlete : (all.at(-1).athlete ?? "");
  const theirs = all.filter((entry) => (entry.athlete ?? "") === athlete);
  const measures = measuresIn(theirs);
  const measure =
    [wantedKey, ...FIRST_CHOICES]
      .map((key) => measures.find((each) => each.key === key))
      .find(Boolean) ?? measures[0];
  const choose = (label, name, options, value) =>
    select(options, value, {
      "aria-label": label,
      onchange: (event) => prefer(name, event.target.value),
    });
  const tools = [
    choose(
      "Athlete",
      "progress.athlete",
      athletes.map((name) => [name, name || "No athlete named"]),
      athlete,
    ),
    choose(
      "Measure",
      "progress.measure",
      measures.map(({ key, label, unit }) => [key, `${label}, ${unit}`]),
      measure.key,
    ),
  ];
  const entries = theirs.filter((entry) => measuresIn([entry]).includes(measure));
  return card(
    { title: `${measure.label} across days`, about: measure.explanation, tools, classes: ".tall" },
    chart(scope, entries, measure),
  );
}

export function progressShelf(scope) {
  return fetched(scope, "/api/recordings", (entries, _, inner) => {
    const all = entries
      .filter((entry) => measuresIn([entry]).length)
      .sort((a, b) => new Date(a.started_at) - new Date(b.started_at));
    if (!all.length) {
      const advice =
        "Each recording with cycles adds a point. Name the athlete in set-up, so that their days are shown together.";
      return emptyState(
        "pulse",
        "No progress to show yet",
        advice,
        link("Go to the live view", "#/"),
      );
    }
    const read = () => [preference("progress.athlete", null), preference("progress.measure", null)];
    return live(inner, ".contents", read, (wanted, innermost) =>
      progressCard(innermost, all, wanted),
    );
  });
}
