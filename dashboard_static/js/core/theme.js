// Light and dark. Canvases cannot use CSS variables, so their values are copied to `palette`.

import { prefer, preference } from "./preferences.js";

const COLOURS = [
  "text",
  "muted",
  "grid",
  "line",
  "surface",
  "sunken",
  "left",
  "right",
  "accent",
  "good",
  "warn",
  "bad",
  "reference",
];
const systemDark = matchMedia("(prefers-color-scheme: dark)");

export const palette = { revision: 0 };

export const isDark = () => preference("theme", systemDark.matches ? "dark" : "light") === "dark";

function apply() {
  document.documentElement.dataset.theme = isDark() ? "dark" : "light";
  const style = getComputedStyle(document.documentElement);
  for (const name of [...COLOURS, "font"]) palette[name] = style.getPropertyValue(`--${name}`);
  palette.revision++;
}

export function toggleTheme() {
  const wanted = !isDark();
  // Going back to the system's theme means following the system again.
  prefer("theme", wanted === systemDark.matches ? null : wanted ? "dark" : "light");
}

// Asked on each tick, since Chromium drops the change event of a media query that is being read.
export function followTheme(scope) {
  scope.watch(isDark, apply);
}
