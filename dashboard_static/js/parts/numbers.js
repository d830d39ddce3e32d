// A station's measures as figures: the main ones in tiles, and all of them in a table.

import { h, setAttribute, setText } from "../core/dom.js";
import { number } from "../core/format.js";
import { now } from "../core/scope.js";
import { measureOf } from "../state/catalogue.js";
import { columnsOf, headlineKeys, reportedMeasures, stationReading } from "../state/readings.js";
import { live, streamTag } from "./blocks.js";

/** "live", "flagged" (from a cycle that is kept out of averages), "stale" or "none". */
export function freshness(reading) {
  if (!reading || reading.value === null) return "none";
  return !reading.current ? "stale" : reading.flag ? "flagged" : "live";
}

/** Why some of these readings cannot be taken at face value, or null. */
export function caveat(readings) {
  const withheld = readings.find((reading) => reading?.reason);
  if (withheld) return withheld.reason;
  if (readings.some((reading) => freshness(reading) === "stale"))
    return "Not live: the last value.";
  const flagged = readings.find((reading) => freshness(reading) === "flagged");
  return flagged ? `Unsteady cycle (${flagged.flag}): kept out of averages.` : null;
}

function figure(scope, measure, read) {
  const node = h("span.figure");
  scope.everyTick(() => {
    const reading = read();
    setText(node, number(reading?.value, measure.decimals));
    setAttribute(node, "data-freshness", freshness(reading));
  });
  return node;
}

/** The parts that show one measure. `note(readings)` words the line of small print. */
function measureParts(scope, station, measure, note) {
  const columns = columnsOf(station, measure.key);
  const reader = (stream) => () => stationReading(station, stream, measure.key, now());
  const sided = (stream) =>
    h(
      "span.sided",
      stream && streamTag(stream),
      figure(scope, measure, reader(stream)),
      h("span.unit", measure.unit),
    );
  const doubt = h("p.hint.caveat");
  scope.everyTick(() => setText(doubt, note(columns.map((stream) => reader(stream)())) ?? ""));
  return {
    name: h("p.name", measure.label),
    figures: h(columns.length > 1 ? "p.figures.several" : "p.figures", columns.map(sided)),
    explanation: h("p.hint.explanation", measure.explanation),
    doubt,
  };
}

function tile(scope, station, measure) {
  const { name, figures, explanation, doubt } = measureParts(scope, station, measure, caveat);
  return h(
    "li.tile",
    { "data-measure": measure.key, title: measure.explanation },
    name,
    figures,
    doubt,
    explanation,
  );
}

function measureRow(scope, station, measure) {
  const reason = (readings) => readings.find((reading) => reading?.reason)?.reason;
  const { name, figures, explanation, doubt } = measureParts(scope, station, measure, reason);
  return h("li", { "data-measure": measure.key }, h("", name, explanation, doubt), figures);
}

const columnNames = (station, keys) =>
  keys.map((key) => [key, columnsOf(station, key).map((s) => s?.name)]);

export function tiles(scope, station, count) {
  const read = () => columnNames(station, headlineKeys(station, count));
  return live(scope, "ul.tiles", read, (shown, inner) =>
    shown.map(([key]) => tile(inner, station, measureOf(key))),
  );
}

export function measureList(scope, station) {
  const read = () =>
    columnNames(
      station,
      reportedMeasures(station).map(({ key }) => key),
    );
  return live(scope, "ul.measures", read, (shown, inner) => {
    if (!shown.length) return h("li.muted", "The measures appear with the first cycles.");
    return shown.map(([key]) => measureRow(inner, station, measureOf(key)));
  });
}
