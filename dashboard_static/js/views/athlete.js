// One measure, one gauge and one verdict, to be read from a treadmill three metres away.

import { playCues } from "../audio/cues.js";
import { h, setAttribute, setText } from "../core/dom.js";
import { clock, number } from "../core/format.js";
import { prefer, preference } from "../core/preferences.js";
import { routes } from "../core/routes.js";
import { now } from "../core/scope.js";
import { live, streamTag } from "../parts/blocks.js";
import { iconButton, link, select } from "../parts/controls.js";
import { soundButton } from "../parts/frame.js";
import { stationTitle } from "../parts/heading.js";
import { icon } from "../parts/icons.js";
import { freshness } from "../parts/numbers.js";
import { doubtNotices, stateOf } from "../parts/status.js";
import {
  bandInWords,
  gaugeReadings,
  gaugeState,
  timeInTarget,
  verdictOf,
} from "../parts/verdict.js";
import { arcGauge } from "../plots/gauge.js";
import { measureOf, measuresFor } from "../state/catalogue.js";
import { headlineKeys } from "../state/readings.js";

const TARGET = "target";

/** The measure on show, with its target if it has one. By default, the first target's. */
function focusOf(station) {
  const { targets } = station.settings.feedback;
  const chosen = preference(`gauge.${station.activity}`, TARGET);
  const key = chosen === TARGET ? (targets[0]?.measure ?? headlineKeys(station, 1)[0]) : chosen;
  const position = targets.findIndex(({ measure }) => measure === key);
  return { key, position, target: targets[position] ?? null };
}

/** An athlete cannot read small print, so a value that is not live is not shown at all. */
function figures(scope, station, { key, position }) {
  const read = () =>
    gaugeReadings(station, key, position, now()).map(({ stream, reading }) => ({
      name: stream?.name,
      freshness: freshness(reading),
      text: number(reading?.current ? reading.value : null, measureOf(key).decimals),
    }));
  return live(scope, "p.big-figures", read, (shown) =>
    shown.map(({ name, text, freshness: state }) => {
      const stream = station.movers.find((each) => each.name === name);
      const figure = h("span.figure", { "data-freshness": state }, text);
      return h(
        text.length > 3 ? "span.sided.long" : "span.sided",
        stream && streamTag(stream),
        figure,
      );
    }),
  );
}

function verdictNow(station, { key, position, target }) {
  const at = now();
  if (!station.movers.length) return { text: "No sensor", tone: "plain", symbol: "wait" };
  const readings = gaugeReadings(station, key, position, at).map(({ reading }) => reading);
  const trouble = station.movers
    .map((stream) => stateOf(stream, at))
    .find(({ tone }) => tone !== "good");
  if (!readings.some((reading) => reading?.current && reading.value !== null)) {
    const reason = readings.find((reading) => reading?.reason)?.reason;
    return trouble ?? { text: "No value", tone: "plain", symbol: "wait", reason };
  }
  if (target) return verdictOf(station, position, at);
  return readings.some((reading) => reading?.flag)
    ? { text: "Unsteady", tone: "warn", symbol: "warning" }
    : null;
}

function stage(scope, station, focus) {
  const { key, position, target } = focus;
  const measure = measureOf(key);
  const words = live(
    scope,
    "p.verdict",
    () => verdictNow(station, focus),
    (verdict) => verdict && [icon(verdict.symbol), verdict.text],
  );
  const detail = h("p.detail");
  const node = h(
    ".stage",
    h(
      ".dial",
      arcGauge(scope, (at) => gaugeState(station, key, position, at)),
      h(
        ".centre",
        h("h2", measure.label),
        figures(scope, station, focus),
        h("p.unit", measure.unit),
      ),
    ),
    words,
    detail,
  );
  scope.everyTick(() => {
    const verdict = verdictNow(station, focus);
    const time = target && timeInTarget(station, position);
    const score = time ? ` · ${time.percent} % in target (${clock(time.seconds)})` : "";
    setAttribute(node, "data-tone", verdict?.tone);
    setText(
      detail,
      verdict?.reason ?? (target ? `Target ${bandInWords(target)}${score}` : measure.explanation),
    );
  });
  return node;
}

function measureChoice(scope, station) {
  return live(
    scope,
    ".contents",
    () => station.activity,
    (activity) => {
      const name = `gauge.${activity}`;
      const options = [
        [TARGET, "Automatic"],
        ...measuresFor(activity).map(({ key, label }) => [key, label]),
      ];
      return select(options, preference(name, TARGET), {
        "aria-label": "Measure on the gauge",
        onchange: (event) => prefer(name, event.target.value),
      });
    },
  );
}

function keepAwake(scope) {
  const request = async () => {
    // Refused on a low battery, and absent without TLS. The view works all the same.
    const lock = await navigator.wakeLock?.request("screen").catch(() => null);
    scope.onClose(() => lock?.release());
  };
  request();
  scope.listen(document, "visibilitychange", () => document.hidden || request());
}

function toggleFullScreen() {
  return document.fullscreenElement
    ? document.exitFullscreen()
    : document.documentElement.requestFullscreen();
}

export function athleteView(scope, station) {
  playCues(scope, station);
  keepAwake(scope);
  document.body.classList.add("athlete-mode");
  scope.onClose(() => {
    document.body.classList.remove("athlete-mode");
    if (document.fullscreenElement) document.exitFullscreen();
  });
  const back = link("", routes.coach(station.name), {
    symbol: "back",
    kind: ".quiet",
    label: "Back to the coach view",
  });
  const fullScreen =
    document.fullscreenEnabled && iconButton("expand", "Full screen", toggleFullScreen);
  return [
    h(
      ".heading",
      h(".row", back, stationTitle(scope, station, "h1")),
      h(".row", measureChoice(scope, station), soundButton(scope), fullScreen),
    ),
    doubtNotices(scope, station),
    live(
      scope,
      ".contents",
      () => focusOf(station),
      (focus, inner) => stage(inner, station, focus),
    ),
  ];
}
