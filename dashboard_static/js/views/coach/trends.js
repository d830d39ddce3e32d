// Any measure over the last 1 to 90 minutes.

import { h } from "../../core/dom.js";
import { clock } from "../../core/format.js";
import { prefer, preference } from "../../core/preferences.js";
import { card, legend, live } from "../../parts/blocks.js";
import { segments, select } from "../../parts/controls.js";
import { trendPlot } from "../../plots/trend.js";
import { measureOf, measuresFor } from "../../state/catalogue.js";
import { LONGEST_MINUTES } from "../../state/series.js";

const SPANS = [1, 5, 15, 45, LONGEST_MINUTES].map((minutes) => [minutes, `${minutes} min`]);
const FIRST_CHOICE = { gait: "cadence_spm", cycling: "cadence_rpm" };
const LISTED_MARKERS = 8;

export function trendsCard(scope, station, trends) {
  const name = `trend.${station.activity}`;
  const choice = () => ({
    key: preference(
      name,
      station.settings.feedback.targets[0]?.measure ?? FIRST_CHOICE[station.activity],
    ),
    minutes: preference("trend.minutes", 1),
  });
  const options = measuresFor(station.activity).map(({ key, label }) => [key, label]);
  const onchange = (event) => prefer(name, event.target.value);
  const tools = [
    live(
      scope,
      ".contents",
      () => choice().key,
      (key) => select(options, key, { "aria-label": "Measure of the trend", onchange }),
    ),
    segments("Span of the trend", SPANS, choice().minutes, (minutes) =>
      prefer("trend.minutes", minutes),
    ),
  ];
  const about = live(
    scope,
    "span",
    () => choice().key,
    (key) => measureOf(key).explanation,
  );
  const keys = station.movers.map((stream) => [stream.side ?? "other", station.labelOf(stream)]);
  const targeted = () =>
    station.settings.feedback.targets.some(({ measure }) => measure === choice().key);
  const markers = live(
    scope,
    "ul.legend.markers",
    () => trends.markers.slice(-LISTED_MARKERS),
    (latest) =>
      latest.map(({ elapsed_s, text }) => h("li", h("strong", clock(elapsed_s)), " ", text)),
  );
  return card(
    { title: "Trend", about, tools, classes: ".two-thirds" },
    trendPlot(scope, station, trends, choice),
    h(
      ".row.spread",
      live(scope, "", targeted, (target) => legend(...keys, target && ["zone", "Target"])),
      markers,
    ),
  );
}
