// Each stream's live signal, rate and losses, and where on the body it sits.

import { h } from "../../core/dom.js";
import { number } from "../../core/format.js";
import { now } from "../../core/scope.js";
import { chip, live, notice, sideBadge } from "../../parts/blocks.js";
import { field, select } from "../../parts/controls.js";
import { doubtsAbout, stateOf } from "../../parts/status.js";
import { attempt } from "../../parts/toasts.js";
import { cameraPlot } from "../../plots/camera.js";
import { tracePlot } from "../../plots/trace.js";
import { sideTools } from "./sides.js";

const SIDES = [
  ["left", "Left"],
  ["right", "Right"],
];
const PLACEMENTS = [
  ["auto", "Automatic"],
  ["foot", "Foot"],
  ["leg", "Leg"],
  ["crank", "Crank"],
];

function facts(stream) {
  const { rate_hz: rate, lost_samples: lost, battery_pct: battery } = stream.status ?? {};
  const [perSecond, what] = stream.kind === "lights" ? ["frames/s", "frames"] : ["Hz", "samples"];
  return [
    rate != null && stream.isLive(now()) && `${number(rate)} ${perSecond}`,
    lost != null && `${lost} ${what} lost`,
    battery != null && `battery ${number(battery)} %`,
  ]
    .filter(Boolean)
    .join(" · ");
}

function choices(scope, station, stream) {
  const choose = (group) => (event) =>
    attempt(() =>
      station.changeSettings(
        (settings) => (settings[group] = { ...settings[group], [stream.name]: event.target.value }),
      ),
    );
  const placement = () => new Map(Object.entries(station.settings.placements)).get(stream.name);
  return live(
    scope,
    ".fields",
    () => [stream.side, placement()],
    ([side, place]) => [
      field(
        stream.kind === "imu" ? "Side" : "Pedal in view",
        select(
          side ? SIDES : [["", stream.kind === "imu" ? "Not set" : "Automatic"], ...SIDES],
          side,
          { onchange: choose("sides") },
        ),
      ),
      stream.kind === "imu" &&
        field("Worn on", select(PLACEMENTS, place, { onchange: choose("placements") })),
    ],
  );
}

function preview(scope, stream) {
  if (stream.kind === "lights") return cameraPlot(scope, stream);
  const title = () =>
    stream.latest.tracking
      ? `${stream.latest.tracking.signal}, ${stream.latest.tracking.unit}`
      : "Signal";
  return tracePlot(scope, stream, { title, labelled: false });
}

function streamRow(scope, station, stream) {
  const moves = stream.kind !== "trainer" && stream.kind !== null;
  return h(
    "li.stream",
    { "aria-label": stream.name },
    h(
      ".row",
      live(scope, ".contents", () => stream.side, sideBadge),
      h("strong", stream.name),
      live(scope, ".contents", () => stateOf(stream, now()), chip),
      live(
        scope,
        "span.hint",
        () => facts(stream),
        (words) => words,
      ),
    ),
    moves && [preview(scope, stream), choices(scope, station, stream)],
    live(
      scope,
      ".stack",
      () => doubtsAbout(stream, now()),
      (doubts) => doubts.map((text) => notice({ text })),
    ),
  );
}

export function signalCheck(scope, station) {
  // By name, so that rows stay where they are when sides are swapped.
  const streams = () => station.streams.sort((a, b) => a.name.localeCompare(b.name));
  return live(
    scope,
    ".contents",
    () => streams().map(({ name, kind }) => [name, kind]),
    (listed, inner) => {
      if (!listed.length)
        return h("p.invitation", "Each sensor’s signal appears here once it is added.");
      return [
        sideTools(inner, station),
        h(
          "ul.items",
          streams().map((stream) => streamRow(inner, station, stream)),
        ),
      ];
    },
  );
}
