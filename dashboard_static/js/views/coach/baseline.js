// Choosing a baseline, and where today's cycle differs from it.

import { api } from "../../core/api.js";
import { h } from "../../core/dom.js";
import { dateAndTime, number } from "../../core/format.js";
import { now } from "../../core/scope.js";
import { card, chip, legend, live } from "../../parts/blocks.js";
import { button, field, select } from "../../parts/controls.js";
import { ask, askText } from "../../parts/dialogs.js";
import { streamCaption } from "../../parts/panels.js";
import { toast } from "../../parts/toasts.js";
import { baselinePlot } from "../../plots/baseline.js";

const setBaseline = (station, id) => station.command("put", "/baseline", { reference_id: id });

async function loadSaved(station) {
  const saved = await api.get("/api/references");
  if (!saved.length)
    return toast(
      "No reference is saved yet. Save one here, or import a coach’s in the library.",
      "bad",
    );
  const words = ({ name, athlete, saved_at }) =>
    [name, athlete, dateAndTime(saved_at)].filter(Boolean).join(" · ");
  const choice = select(saved.map((entry) => [entry.id, words(entry)]));
  const hint = "A sensor that is strapped on differently today is aligned first.";
  ask("Load a baseline", field("Saved reference", choice, hint), {
    confirm: "Load",
    submit: () => setBaseline(station, choice.value),
  });
}

function saveCurrent(station) {
  const question = {
    label: "Name",
    value: station.settings.athlete ?? station.name,
    confirm: "Save",
    hint: "It goes to the library, to be a baseline on another day.",
  };
  askText("Save the current reference", question, async (name) => {
    await station.command("post", "/references", { name });
    toast("The reference is in the library.");
  });
}

function controls(station, label) {
  return [
    button("Freeze now", () => setBaseline(station, null)),
    button("Load…", () => loadSaved(station), { label: "Load a baseline" }),
    button("Save…", () => saveCurrent(station), { label: "Save the current reference" }),
    label &&
      button("Clear", () => station.command("delete", "/baseline"), {
        label: "Clear the baseline",
      }),
  ];
}

function panel(scope, stream) {
  const read = () => {
    const { state, differs, distance_pct: distance } = stream.latest.baseline ?? {};
    if (state !== "compared") return null;
    const apart = `${number(distance)} % apart`;
    if (!stream.isCurrent(stream.latest.cycle, now())) return { text: `Not live · was ${apart}` };
    if (differs) return { text: `Differs · ${apart}`, tone: "bad", symbol: "warning" };
    return { text: `Matches · ${apart}`, tone: "good", symbol: "check" };
  };
  return h(
    ".panel.comparison",
    streamCaption(
      stream,
      live(scope, "span.remark", read, (verdict) => verdict && chip(verdict)),
    ),
    baselinePlot(scope, stream),
    live(
      scope,
      "p.hint",
      () => stream.latest.baseline?.message,
      (message) => message,
    ),
  );
}

export function baselineCard(scope, station) {
  const label = () => station.details.baseline;
  const tools =
    station.controllable && live(scope, ".row", label, (name) => controls(station, name));
  const about = live(scope, "span", label, (name) =>
    name ? `Compared with: ${name}` : "Where in the cycle the movement has changed.",
  );
  const body = live(
    scope,
    ".contents",
    () => Boolean(label()),
    (chosen, inner) => {
      if (!chosen)
        return h(
          "p.invitation",
          "No baseline yet. Freeze the current reference before a change, or load an earlier day’s or a coach’s, to see timing and intensity differences apart.",
        );
      return [
        h(
          ".panels",
          station.movers.map((stream) => panel(inner, stream)),
        ),
        legend(["now", "Today"], ["band", "Baseline ± 2 SD"], ["differs", "Differs here"]),
      ];
    },
  );
  return card({ title: "Baseline", about, tools, classes: ".two-thirds" }, body);
}
