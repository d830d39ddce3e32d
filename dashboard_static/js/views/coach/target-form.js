// The dialog that adds or changes a target.

import { ApiError } from "../../core/api.js";
import { h, setText } from "../../core/dom.js";
import { quantity } from "../../core/format.js";
import { field, numberIn, numberInput, select } from "../../parts/controls.js";
import { ask } from "../../parts/dialogs.js";
import { catalogue, measureOf, measuresFor, suits } from "../../state/catalogue.js";
import { typicalValue } from "../../state/readings.js";

const BASELINE_MEASURE = "baseline_distance_pct";

function presetTarget(station, { measure, low, high, relative }) {
  const factor = relative ? typicalValue(station, measure) : 1;
  const bound = (value) =>
    value === null || Number.isNaN(factor)
      ? null
      : Number((value * factor).toFixed(measureOf(measure).decimals));
  return { measure, low: bound(low), high: bound(high) };
}

function guidance(station, key) {
  const measure = measureOf(key);
  const current = typicalValue(station, key);
  if (Number.isFinite(current))
    return `${measure.explanation} Now about ${quantity(current, measure)}.`;
  if (key === BASELINE_MEASURE && !station.details.baseline)
    return `${measure.explanation} It is scored once a baseline is chosen.`;
  const reason = station.movers.map((stream) => stream.readings.get(key)?.reason).find(Boolean);
  return `${measure.explanation} ${reason ?? "There is no value yet, so enter the band yourself or move for a few cycles first."}`;
}

/** Changes the target at `position`, or adds one, starting from `preset`. */
export function editTarget(station, { position, preset }) {
  const presets = catalogue.presets.filter(suits(station.activity));
  const existing = station.settings.feedback.targets[position];
  const start = existing ? null : (preset ?? presets[0]);
  const presetChoice = select(
    [...presets.map(({ key, label }) => [key, label]), ["", "My own band"]],
    start?.key ?? "",
  );
  const measure = select(measuresFor(station.activity).map(({ key, label }) => [key, label]));
  const [low, high] = [numberInput(null), numberInput(null)];
  const streams = station.movers.map((each) => [each.name, `${station.labelOf(each)} only`]);
  const stream = select([["", "All streams"], ...streams], existing?.stream);
  const about = h("p.hint");
  const units = [h("span"), h("span")];

  const show = (target) => {
    [measure.value, low.value, high.value] = [target.measure, target.low ?? "", target.high ?? ""];
    setText(about, guidance(station, target.measure));
    for (const unit of units) setText(unit, measureOf(target.measure).unit);
  };
  presetChoice.onchange = () => {
    const chosen = presets.find(({ key }) => key === presetChoice.value);
    if (chosen) show(presetTarget(station, chosen));
  };
  measure.onchange = () => {
    presetChoice.value = "";
    show({ measure: measure.value });
  };
  show(existing ?? presetTarget(station, start));

  const submit = () => {
    const target = {
      measure: measure.value,
      low: numberIn(low),
      high: numberIn(high),
      stream: stream.value || null,
    };
    if (target.low === null && target.high === null)
      throw new ApiError("Enter a lowest value, a highest value or both.");
    if ((target.low ?? -Infinity) >= (target.high ?? Infinity))
      throw new ApiError("The lowest value must be below the highest.");
    return station.changeSettings(
      ({ feedback }) => (feedback.targets[position ?? feedback.targets.length] = target),
    );
  };
  const content = [
    field("Goal", presetChoice),
    h(".field", field("Measure", measure), about),
    h(
      ".fields",
      field(["Lowest, ", units[0]], low, "Empty for no limit."),
      field(["Highest, ", units[1]], high, "Empty for no limit."),
    ),
    streams.length > 1 && field("Applies to", stream),
  ];
  ask(existing ? "Change the target" : "Add a target", content, { confirm: "Set target", submit });
}
