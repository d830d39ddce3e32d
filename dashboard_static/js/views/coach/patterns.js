// The slower questions: has warm-up ended, is the pattern drifting, and how tight is the orbit.

import { h } from "../../core/dom.js";
import { card, legend, live, streamTag } from "../../parts/blocks.js";
import { segments } from "../../parts/controls.js";
import { driftPlot } from "../../plots/drift.js";
import { orbitPlot } from "../../plots/orbit.js";

export function driftCard(scope, station) {
  const streams = station.movers;
  const read = () =>
    streams.map(({ latest: { drift } }) => drift && [drift.headline, drift.reading]);
  const answers = live(scope, ".stack.answers", read, (all) => {
    const answer = ([headline, reading], tag) =>
      h("", h("p.row", tag, h("strong", headline)), h("p.hint", reading));
    if (!all.some(Boolean)) return h("p.muted", "Too early to tell.");
    if (new Set(all.map(String)).size === 1) return answer(all[0]);
    return all.map((each, i) => each && answer(each, streamTag(streams[i])));
  });
  const about = "Has warm-up ended, and is the pattern changing?";
  return card(
    { title: "Warm-up and drift", about, classes: ".third.short" },
    answers,
    driftPlot(scope, streams),
    legend(["band", "What chance alone gives"]),
  );
}

export function orbitCard(scope, station, streams) {
  let [chosen] = streams;
  const options = streams.map((stream) => [stream, station.labelOf(stream)]);
  const tools =
    streams.length > 1 &&
    segments("Stream of the orbit", options, chosen, (stream) => (chosen = stream));
  const about = "Acceleration in 3D. Drag to turn it.";
  const reading = live(
    scope,
    "p.hint",
    () => chosen.latest.orbit?.reading,
    (words) => words,
  );
  return card(
    { title: "Orbit", about, tools, classes: ".third" },
    orbitPlot(scope, () => chosen),
    reading,
  );
}
