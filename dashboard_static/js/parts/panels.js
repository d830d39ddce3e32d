// The live plots with their captions, as the overview and the coach's view both show them.

import { h } from "../core/dom.js";
import { now } from "../core/scope.js";
import { cyclePlot, variancePlot } from "../plots/cycle.js";
import { tracePlot } from "../plots/trace.js";
import { chip, live, sideBadge } from "./blocks.js";

function signalOf(stream) {
  const { tracking } = stream.latest;
  return tracking ? `${tracking.signal}, ${tracking.unit}` : "Signal";
}

export function traceLanes(scope, station) {
  const streams = station.movers;
  const lane = (stream, i) => {
    const title = () =>
      streams.length > 1 ? `${station.labelOf(stream)} · ${signalOf(stream)}` : signalOf(stream);
    return tracePlot(scope, stream, { title, labelled: i === streams.length - 1 });
  };
  return h(".lanes", streams.map(lane));
}

export function streamCaption(stream, ...extras) {
  return h(
    ".row.caption",
    stream.kind === "imu" && sideBadge(stream.side),
    h("strong", stream.station.labelOf(stream)),
    extras,
  );
}

/** How many cycles the reference holds, or why the last one was kept out of it. */
export function cycleRemark(scope, stream) {
  const read = () => {
    const { cycle, reference } = stream.latest;
    return [stream.isCurrent(cycle, now()) && cycle.flag, reference?.cycles];
  };
  return live(scope, "span.remark", read, ([flag, count]) => {
    if (flag) return chip({ text: `Not averaged: ${flag}`, tone: "warn" });
    return (
      count &&
      h("span.hint", `${count} ${stream.cycleNoun}${count === 1 ? "" : "s"} in the reference`)
    );
  });
}

export function cyclePanels(scope, streams, { variance }) {
  const panel = (stream) =>
    h(
      ".panel",
      streamCaption(stream, cycleRemark(scope, stream)),
      cyclePlot(scope, stream, () => signalOf(stream)),
      variance && h(".variance", variancePlot(scope, stream)),
    );
  return h(".panels", streams.map(panel));
}
