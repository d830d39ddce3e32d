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

/** Each stream's current score, or only the newest where one number speaks for the station. */
function currentScores(station, position, at) {
  const current = scoresOf(station, position).filter(({ stream, score }) =>
    stream.isCurrent(score, at),
  );
  if (!current.length || columnsOf(station, current[0].score.measure).length > 1) return current;
  return [current.reduce((a, b) => (b.score.at > a.score.at ? b : a))];
}

/** The service's own scores decide, so that the words agree with the sounds. */
export function verdictOf(station, position, at) {
  const current = currentScores(station, position, at);
  if (!current.length) return VERDICTS.none;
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

/**
 * The streams and readings that a gauge of this measure shows. A value that is being scored is
 * not smoothed, or the number could lie within the band while the verdict says that it does not.
 */
export function gaugeReadings(station, key, position, at) {
  const target = station.settings.feedback.targets[position];
  const only = station.movers.filter(({ name }) => name === target?.stream);
  const scores = currentScores(station, position, at);
  return (only.length ? only : columnsOf(station, key)).map((stream) => {
    const scored = scores.find((each) => stream === null || each.stream === stream);
    const reading = scored && { value: scored.score.value, current: true };
    return { stream, reading: reading ?? stationReading(station, stream, key, at) };
  });
}

export function gaugeState(station, key, position, at) {
  const needles = gaugeReadings(station, key, position, at)
    .filter(({ reading }) => reading?.current && reading.value !== null)
    .map(({ stream, reading }) => ({ side: stream?.side, value: reading.value }));
  return { measure: measureOf(key), target: station.settings.feedback.targets[position], needles };
}
