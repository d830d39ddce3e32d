// The cards that follow each cycle as it happens.

import { capitalised } from "../../core/format.js";
import { card, legend } from "../../parts/blocks.js";
import { cyclePanels, traceLanes } from "../../parts/panels.js";
import { dialPlot } from "../../plots/dial.js";

export function phaseCard(scope, station) {
  const about =
    station.activity === "gait"
      ? "Where each foot is in its stride."
      : "Where the crank is in its turn.";
  return card({ title: "Phase", about, classes: ".quarter" }, dialPlot(scope, station.movers));
}

export function signalCard(scope, station) {
  const noun = station.movers[0].cycleNoun;
  const about = `A mark ends each ${noun}${station.activity === "gait" ? ", and stance is tinted" : ""}. Unsteady ones are grey, and kept out of averages.`;
  return card(
    { title: "Live signal", about, classes: ".three-quarters" },
    traceLanes(scope, station),
  );
}

export function cycleCard(scope, station) {
  const noun = station.movers[0].cycleNoun;
  const tools = legend(
    ["now", `This ${noun}`],
    ["faint", "The last"],
    ["band", "Reference ± 2 SD"],
  );
  const about = `The reference is the average of the recent steady ${noun}s.`;
  return card(
    { title: `${capitalised(noun)} over reference`, about, tools, classes: ".two-thirds" },
    cyclePanels(scope, station.movers, { variance: true }),
  );
}
