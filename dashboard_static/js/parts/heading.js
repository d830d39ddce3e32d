// The top of a station's pages: its name and state, recording, markers and the other views.

import { h, setText } from "../core/dom.js";
import { clock } from "../core/format.js";
import { routes } from "../core/routes.js";
import { now } from "../core/scope.js";
import { chip, live } from "./blocks.js";
import { button, link, tabs } from "./controls.js";
import { askText } from "./dialogs.js";
import { stateChips } from "./status.js";
import { toast } from "./toasts.js";

export function stationTitle(scope, station, tag) {
  return live(
    scope,
    `${tag}.station-name`,
    () => station.settings.athlete,
    (athlete) => (athlete ? [athlete, " ", h("span.muted", station.name)] : station.name),
  );
}

export function recordingChip(scope, station) {
  const time = h("span");
  const node = chip({ text: ["Recording", time], tone: "bad", symbol: "record" });
  let [details, fetchedAt] = [null, 0];
  scope.everyTick(() => {
    if (details !== station.details) [details, fetchedAt] = [station.details, now()];
    node.hidden = !details.recording_id || !station.store.connected;
    setText(
      time,
      details.recording_s == null ? "" : clock(details.recording_s + now() - fetchedAt),
    );
  });
  return node;
}

function addMarker(station) {
  const question = {
    label: "What is happening?",
    value: "Marker",
    confirm: "Add marker",
    hint: "It is placed when you confirm, in the trends and in the recording.",
  };
  askText("Add a marker", question, async (text) => {
    await station.command("post", "/markers", { text });
    toast("Marker added.");
  });
}

async function stopRecording(station) {
  await station.command("delete", "/recording");
  toast("The recording is in the library.");
}

function actions(scope, station) {
  const read = () => [
    station.controllable && station.hasInput,
    Boolean(station.details.recording_id),
    Boolean(station.replay),
  ];
  return live(scope, ".row", read, ([allowed, recording, replaying]) => {
    if (!allowed) return null;
    return [
      button("Marker", () => addMarker(station), { symbol: "flag" }),
      recording && button("Stop recording", () => stopRecording(station), { symbol: "stop" }),
      !recording &&
        !replaying &&
        button("Record", () => station.command("post", "/recording"), { symbol: "record" }),
    ];
  });
}

/** `current` is the address of the view that the heading stands on. */
export function stationHeading(scope, station, current) {
  const { name, store } = station;
  const back = live(
    scope,
    ".contents",
    () => store.stations.length > 1,
    (several) =>
      several &&
      link("", routes.overview, { symbol: "back", kind: ".quiet", label: "All stations" }),
  );
  const places = [
    [routes.coach(name), "Coach"],
    [routes.athlete(name), "Athlete"],
    station.controllable && [routes.stationSetup(name), "Set-up"],
  ];
  const remote =
    station.details.remote && chip({ text: "Run by another computer: view only", symbol: "lock" });
  return h(
    ".heading",
    h(
      ".row",
      back,
      stationTitle(scope, station, "h1"),
      stateChips(scope, station),
      recordingChip(scope, station),
      remote,
    ),
    actions(scope, station),
    tabs("Views of this station", places, current),
  );
}
