// Finding devices, and adding them to a station or taking them off.

import { api, path } from "../../core/api.js";
import { h } from "../../core/dom.js";
import { chip, live, notice } from "../../parts/blocks.js";
import { button, field, form, iconButton, textInput } from "../../parts/controls.js";
import { store } from "../../state/store.js";

const TRANSPORTS = { ble: "Bluetooth", serial: "Serial", camera: "Camera" };
const SIMULATORS = [
  ["Walker", "sim:walk"],
  ["Runner", "sim:run"],
  ["Rider", "sim:ride"],
];
const NOTHING_FOUND =
  "Nothing was found. Switch each sensor on, close other apps that are connected to it, and scan again.";

// Kept between views: one scan serves the set-up of several stations.
let lastScan = null;

/** Names never hold a side, so that they cannot contradict the sides that are chosen later. */
function freeName(station, spec) {
  const stem = spec.startsWith("camera:")
    ? "Camera"
    : spec.startsWith("sim:")
      ? "Simulator"
      : "Sensor";
  const taken = new Set([...station.details.sources, ...station.streams].map(({ name }) => name));
  let count = 1;
  while (taken.has(`${stem} ${count}`)) count++;
  return `${stem} ${count}`;
}

function add(station, spec, name) {
  return station.command("post", "/sources", { name: name || freeName(station, spec), spec });
}

function deviceRow(scope, station, { transport, label, spec }) {
  const user = () =>
    store.stations.find(({ details }) => details.sources.some((source) => source.spec === spec))
      ?.name;
  const action = live(scope, ".contents", user, (name) =>
    name
      ? chip({
          text: name === station.name ? "Added" : `In use at ${name}`,
          tone: "good",
          symbol: "check",
        })
      : button("Add", () => add(station, spec), { symbol: "add", label: `Add ${label}` }),
  );
  return h(
    "li",
    h(".grow", h("strong", label), h("p.hint", `${TRANSPORTS[transport] ?? transport} · ${spec}`)),
    action,
  );
}

function scanner(scope, station) {
  const waiting = h(".stack", { hidden: true }, h("p.muted", "Scanning for a few seconds…"));
  const scan = async () => {
    [lastScan, waiting.hidden] = [null, false];
    try {
      lastScan = await api.post("/api/scan");
    } finally {
      waiting.hidden = true;
    }
  };
  const found = live(
    scope,
    ".stack",
    () => lastScan,
    (answer, inner) => {
      if (!answer) return null;
      const rows = answer.devices.map((device) => deviceRow(inner, station, device));
      return [
        rows.length ? h("ul.items", rows) : notice({ text: NOTHING_FOUND, tone: "plain" }),
        answer.problems.map((text) => notice({ text })),
      ];
    },
  );
  return [
    h(".row", button("Scan for devices", scan, { symbol: "search", kind: ".primary" })),
    h(".contents", { role: "status" }, waiting, found),
  ];
}

function byAddress(station) {
  const spec = textInput("", {
    required: "",
    maxlength: 1000,
    placeholder: "serial:COM3?baud=115200",
    spellcheck: "false",
    autocapitalize: "off",
  });
  const name = textInput("", { placeholder: "Optional" });
  const fields = h(
    ".fields",
    field("Address", spec, "ble:NAME, serial:PORT or camera:INDEX"),
    field("Name", name),
  );
  const submit = async () => {
    await add(station, spec.value.trim(), name.value.trim());
    spec.value = name.value = "";
  };
  return h(
    "details",
    h("summary", "Add by address"),
    form(fields, { confirm: "Add the source", kind: "", submit }),
  );
}

function added(scope, station) {
  const row = ({ name, spec }) =>
    h(
      "li",
      h(".grow", h("strong", name), h("p.hint", spec)),
      iconButton("remove", `Remove ${name}`, () =>
        station.command("delete", path`/sources/${name}`),
      ),
    );
  return live(
    scope,
    ".stack",
    () => station.details.sources,
    (sources) => sources.length > 0 && h("ul.items.added", sources.map(row)),
  );
}

export function sourceFinder(scope, station) {
  const simulators = SIMULATORS.map(([words, spec]) =>
    button(words, () => add(station, spec), { label: `Add a simulated ${words.toLowerCase()}` }),
  );
  return [
    added(scope, station),
    scanner(scope, station),
    h(".row", h("span.muted", "No hardware? Simulate a"), simulators),
    byAddress(station),
  ];
}
