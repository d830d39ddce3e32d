// The machine's inertia and brake, each in whichever form its owner knows.

import { h } from "../../core/dom.js";
import { field, form, numberIn, numberInput, select } from "../../parts/controls.js";
import { toast } from "../../parts/toasts.js";

// Each way lists its settings. The first is the one that only this way uses.
const INERTIA = [
  ["The total at the crank", ["inertia_kg_m2"]],
  ["The flywheel and gearing", ["flywheel_inertia_kg_m2", "gear_ratio", "crank_inertia_kg_m2"]],
];
const BRAKE = [
  ["Torque", ["brake_torque_nm"]],
  ["Force at the pedal", ["brake_force_n", "crank_length_m"]],
  ["Power", ["brake_power_w"]],
];
const FIELDS = {
  inertia_kg_m2: ["Total inertia, kg·m²"],
  flywheel_inertia_kg_m2: ["Flywheel inertia, kg·m²", "About mass × radius² for a heavy rim."],
  gear_ratio: ["Gear ratio", "Flywheel turns per crank turn."],
  crank_inertia_kg_m2: ["Crank inertia, kg·m²"],
  brake_torque_nm: ["Brake torque, N·m", "Empty if a trainer supplies it."],
  brake_force_n: ["Brake force, N"],
  crank_length_m: ["Crank length, m"],
  brake_power_w: ["Brake power, W"],
};
const HAVE_DEFAULTS = new Set(["crank_inertia_kg_m2", "crank_length_m"]);

function choiceOfWays(label, ways, ergometer) {
  const keys = ways.flatMap(([, each]) => each);
  const inputs = new Map(keys.map((key) => [key, numberInput(ergometer[key], { min: 0 })]));
  const fields = new Map(
    keys.map((key) => [key, field(FIELDS[key][0], inputs.get(key), FIELDS[key][1])]),
  );
  const given = Math.max(
    0,
    ways.findIndex(([, [first]]) => ergometer[first] !== null),
  );
  const used = (key) => ways[choice.value][1].includes(key);
  const show = () =>
    fields.forEach((node, key) => (node.hidden = inputs.get(key).disabled = !used(key)));
  const choice = select(
    ways.map(([words], i) => [i, words]),
    given,
    { onchange: show },
  );
  show();
  const values = () => keys.map((key) => [key, used(key) ? numberIn(inputs.get(key)) : null]);
  return {
    node: h(".fields", field(label, choice), [...fields.values()]),
    read: () =>
      Object.fromEntries(
        values().filter(([key, value]) => value !== null || !HAVE_DEFAULTS.has(key)),
      ),
  };
}

export function ergometerForm(station) {
  const { ergometer } = station.settings;
  const parts = [
    choiceOfWays("Inertia is known as", INERTIA, ergometer),
    choiceOfWays("The brake is known as", BRAKE, ergometer),
  ];
  const submit = async () => {
    await station.changeSettings((settings) =>
      Object.assign(settings.ergometer, ...parts.map(({ read }) => read())),
    );
    toast("The ergometer is saved.");
  };
  const heading = h(
    "",
    h("h3", "Ergometer"),
    h(
      "p.hint",
      "Torque and power need both figures. Without them you still get cadence and the curve’s shape.",
    ),
  );
  return form([heading, parts.map(({ node }) => node)], {
    confirm: "Save the ergometer",
    kind: "",
    submit,
  });
}
