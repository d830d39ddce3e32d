// Finding which sensor is on which foot by shaking it, and swapping the two.

import { h } from "../../core/dom.js";
import { now } from "../../core/scope.js";
import { live, notice } from "../../parts/blocks.js";
import { button } from "../../parts/controls.js";
import { attempt, toast } from "../../parts/toasts.js";

const OTHER = { left: "right", right: "left" };
const CLEAR_SHAKE = 0.4;
const STILL_SHARE = 0.4;
// One foot swings while the other stands for up to a second, and that must not count.
const HELD_S = 1.2;

/** The one sensor that is being shaken while the others rest, or null. */
function shaken(sensors, at) {
  const shake = (stream) => (stream.isLive(at) ? (stream.status.shake ?? 0) : 0);
  const [most, next] = [...sensors].sort((a, b) => shake(b) - shake(a));
  return shake(most) >= CLEAR_SHAKE && shake(next) <= STILL_SHARE * shake(most) ? most : null;
}

function setSides(station, pairs) {
  return station.changeSettings((settings) => {
    settings.sides = {
      ...settings.sides,
      ...Object.fromEntries(pairs.map(([{ name }, side]) => [name, side])),
    };
  });
}

function listenForShake(scope, station, sensors, done) {
  let [candidate, since] = [null, 0];
  scope.everyTick(() => {
    const found = shaken(sensors, now());
    if (found !== candidate) [candidate, since] = [found, now()];
    if (!found || now() - since < HELD_S) return;
    done();
    const others = sensors.length === 2 ? sensors.filter((each) => each !== found) : [];
    attempt(async () => {
      await setSides(station, [[found, "left"], ...others.map((each) => [each, "right"])]);
      toast(`${found.name} is on the left.`);
    });
  });
  const meter = (stream) => {
    const bar = h("progress", { max: 1, "aria-label": `Shaking of ${stream.name}` });
    scope.everyTick(() => (bar.value = stream.status?.shake ?? 0));
    return h("", h("p.hint", stream.name), bar);
  };
  return [
    notice({
      text: "Shake the left foot for two seconds, and keep the right one still.",
      tone: "plain",
    }),
    h(".fields", sensors.map(meter)),
  ];
}

export function sideTools(scope, station) {
  const sensors = station.streams.filter(({ kind }) => kind === "imu");
  if (sensors.length < 2) return null;
  let listening = false;
  const stop = () => (listening = false);
  const swap = () =>
    setSides(
      station,
      sensors.filter(({ side }) => side).map((each) => [each, OTHER[each.side]]),
    );
  return live(
    scope,
    ".stack",
    () => [listening, sensors.some(({ side }) => side)],
    ([asked, sided], inner) => {
      if (asked)
        return [listenForShake(inner, station, sensors, stop), h(".row", button("Cancel", stop))];
      return h(
        ".row",
        button("Shake to find the left foot", () => (listening = true), { symbol: "pulse" }),
        sided && button("Swap sides", swap, { symbol: "swap" }),
      );
    },
  );
}
