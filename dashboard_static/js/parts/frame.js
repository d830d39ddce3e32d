// What surrounds every view: the top bar, and warnings about the service itself.

import { speaker } from "../audio/speaker.js";
import { h } from "../core/dom.js";
import { currentRoute, routes } from "../core/routes.js";
import { isDark, toggleTheme } from "../core/theme.js";
import { store } from "../state/store.js";
import { chip, live, notice } from "./blocks.js";
import { iconButton } from "./controls.js";

const OFFLINE =
  "No connection to Cadenza, so nothing on this page is live. Trying again by itself; if this lasts, check that Cadenza is still running.";
const OVERLOADED =
  "Cadenza is overloaded. Plots may stutter or lag, while recording goes on. Close some viewers or move stations to another computer.";

function section() {
  const [first, , third] = currentRoute();
  if (first === "library" || first === "recording") return "library";
  return first === "setup" || third === "setup" ? "setup" : "live";
}

function navigation([current, canControl]) {
  const place = (name, href, words) =>
    h("a", { href, "aria-current": name === current ? "page" : null }, words);
  return [
    place("live", "#/", "Live"),
    canControl && place("library", routes.library(), "Library"),
    canControl && place("setup", routes.setup, "Set-up"),
  ];
}

function connection([connected, viewOnly]) {
  const words = (text) => h("span.wide-only", text);
  return [
    viewOnly && chip({ text: words("View only"), symbol: "lock" }),
    connected
      ? chip({ text: words("Connected"), tone: "good", symbol: "live" })
      : chip({ text: words("Not connected"), tone: "bad", symbol: "warning" }),
  ];
}

export function soundButton(scope) {
  return live(
    scope,
    ".contents",
    () => speaker.audible,
    (audible) =>
      iconButton(audible ? "sound" : "mute", audible ? "Turn sound off" : "Turn sound on", () =>
        speaker.toggle(),
      ),
  );
}

export function topBar(scope) {
  const places = live(scope, "nav", () => [section(), store.info?.can_control], navigation);
  places.setAttribute("aria-label", "Main");
  const theme = live(scope, ".contents", isDark, (dark) =>
    iconButton(
      dark ? "sun" : "moon",
      dark ? "Use the light theme" : "Use the dark theme",
      toggleTheme,
    ),
  );
  const logo = h("img", { src: "/static/icon.svg", alt: "", width: 26, height: 26 });
  return [
    h("a.brand", { href: "#/" }, logo, h("span.wide-only", "Cadenza")),
    places,
    h(
      ".tools",
      live(
        scope,
        ".contents",
        () => [store.connected, store.info?.can_control === false],
        connection,
      ),
      soundButton(scope),
      theme,
    ),
  ];
}

export function serviceAlerts(scope) {
  const read = () => {
    if (!store.ready || store.unauthorised) return [];
    if (!store.connected)
      return store.problem === null ? [] : [{ text: `${OFFLINE} ${store.problem}`, tone: "bad" }];
    const { overloaded, warnings } = store.health;
    return [overloaded && OVERLOADED, ...warnings].filter(Boolean).map((text) => ({ text }));
  };
  return live(scope, ".stack", read, (alerts) => alerts.map(notice));
}
