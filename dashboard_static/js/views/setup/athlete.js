// Who is at the station, and what they are doing.

import { h } from "../../core/dom.js";
import { live } from "../../parts/blocks.js";
import { field, select } from "../../parts/controls.js";
import { athleteInput } from "../../parts/athlete-input.js";
import { attempt, toast } from "../../parts/toasts.js";

const ACTIVITIES = [
  ["", "Automatic"],
  ["gait", "Walking or running"],
  ["cycling", "Cycling"],
];

export function athleteFields(scope, station) {
  const save = (key) => (event) =>
    attempt(async () => {
      await station.changeSettings(
        (settings) => (settings[key] = event.target.value.trim() || null),
      );
      toast("Saved.");
    });
  const [input, suggestions] = athleteInput(station.settings.athlete, {
    onchange: save("athlete"),
  });
  const activity = live(
    scope,
    "",
    () => station.settings.activity,
    (chosen) => field("Activity", select(ACTIVITIES, chosen, { onchange: save("activity") })),
  );
  return [h(".fields", field("Athlete", input), activity), suggestions];
}
