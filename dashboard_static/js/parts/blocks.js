// Cards, chips, notices and the other pieces that only show something.

import { fill, h } from "../core/dom.js";
import { icon } from "./icons.js";

const TONE_ICONS = { good: "check", warn: "warning", bad: "warning", plain: "info" };

export function card({ title, about, tools, classes = "" }, ...content) {
  const heading = h("", h("h2", title), about && h("p.hint", about));
  return h(`section.card${classes}`, h(".card-head", heading, tools && h(".row", tools)), content);
}

export function chip({ text, tone = "plain", symbol }) {
  return h("span.chip", { "data-tone": tone }, symbol && icon(symbol), text);
}

export function notice({ text, tone = "warn" }) {
  return h("p.notice", { "data-tone": tone }, icon(TONE_ICONS[tone]), h("span", text));
}

export function emptyState(symbol, title, advice, ...actions) {
  return h(".card.empty", icon(symbol), h("h2", title), h("p", advice), h(".row", actions));
}

export function sideBadge(side) {
  return side && h(`span.side.${side}`, { role: "img", "aria-label": side }, side[0].toUpperCase());
}

/** The side's badge where that names the stream, or else its name. */
export function streamTag(stream) {
  const named = stream.station.labelOf(stream) === stream.name;
  return named ? h("span.hint", stream.name) : sideBadge(stream.side);
}

/** Each entry is `[classes of its key, words]`. */
export function legend(...entries) {
  return h(
    "ul.legend",
    entries.filter(Boolean).map(([key, words]) => h("li", h(`span.key.${key}`), words)),
  );
}

/** An element whose content is `render(value, scope)`, redone whenever `read()` changes. */
export function live(scope, selector, read, render) {
  const node = h(selector);
  scope.watch(read, (value, inner) => {
    // Someone who is using the keyboard keeps their place when a control is rebuilt.
    const controls = () => [...node.querySelectorAll("a, button, input, select")];
    const place = node.contains(document.activeElement)
      ? controls().indexOf(document.activeElement)
      : -1;
    fill(node, render(value, inner));
    if (place >= 0) (controls()[place] ?? controls().at(-1))?.focus({ preventScroll: true });
  });
  return node;
}
