// How a station stands against one of its targets, in words and for a gauge.

import { number, quantity } from "../core/format.js";
import { measureOf } from "../state/catalogue.js";
import { columnsOf, mean, stationReading } from "../state/readings.js";

const VERDICTS = {
  good: { text: "On target", tone: "good", symbol: "check" },
  low: { text: "Too low", tone: "bad", symbol: "up" },
  high: { text: "Too high", tone: "bad", symbol: "down" },
  none: { text: "Not scored now", tone: "plain", symbol: "wait" },
};

export function bandInWords({ measure: key, low, high }) {
  const measure = measureOf(key);
  if (low === null) return `at most ${quantity(high, measure)}`;
  if (high === null) return `at least ${quantity(low, measure)}`;
  return `${number(low, measure.decimals)} to ${quantity(high, measure)}`;
}

function scoresOf(station, position) {
  const key = station.settings.feedback.targets[position]?.measure;
  const pairs = station.movers.map((stream) => ({ stream, score: stream.scores.get(position) }));
  return pairs.filter(({ score }) => score && score.measure === key);
}

/** The service's own scores decide, so that the words agree with the sounds. */
export function verdictOf(station, position, at) {
  let current = scoresOf(station, position).filter(({ stream, score }) =>
    stream.isCurrent(score, at),
  );
  if (!current.length) return VERDICTS.none;
  const apart = columnsOf(station, current[0].score.measure).length > 1;
  if (!apart) current = [current.reduce((a, b) => (b.score.at > a.score.at ? b : a))];
  const off = current.filter(({ score }) => !score.in_target);
  if (!off.length) return VERDICTS.good;
  const verdict = VERDICTS[off[0].score.direction];
  const alike = off.filter(({ score }) => score.direction === off[0].score.direction);
  if (alike.length === current.length) return verdict;
  return { ...verdict, text: `${station.labelOf(off[0].stream)} ${verdict.text.toLowerCase()}` };
}

/** The share and the time in target since it was set, or null before the first score. */
export function timeInTarget(station, position) {
  const scores = scoresOf(station, position).map(({ score }) => score);
  if (!scores.length) return null;
  const average = (key) => Math.round(mean(scores.map((score) => score[key])));
  return { percent: average("in_target_pct"), seconds: average("time_in_target_s") };
}

/** The streams and readings that a gauge of this measure shows. */
export function gaugeReadings(station, key, target, at) {
  const only = station.movers.filter(({ name }) => name === target?.stream);
  const streams = only.length ? only : columnsOf(station, key);
  return streams.map((stream) => ({ stream, reading: stationReading(station, stream, key, at) }));
}

export function gaugeState(station, key, target, at) {
  const needles = gaugeReadings(station, key, target, at)
    .filter(({ reading }) => reading?.current && reading.value !== null)
    .map(({ stream, reading }) => ({ side: stream?.side, value: reading.value }));
  return { measure: measureOf(key), target, needles };
}
