// Buttons, links and form fields.

import { fill, h, setAttribute, uniqueId } from "../core/dom.js";
import { notice } from "./blocks.js";
import { icon } from "./icons.js";
import { attempt, toast } from "./toasts.js";

/** Ignore presses until `work` is done. A disabled button would lose the keyboard's focus. */
async function whileBusy(control, work) {
  if (control.getAttribute("aria-disabled")) return;
  setAttribute(control, "aria-disabled", true);
  try {
    await work();
  } finally {
    setAttribute(control, "aria-disabled", null);
  }
}

/** `label` names a button whose words are missing, or too few out of context. */
export function button(words, action, { symbol, kind = "", label } = {}) {
  const onclick = () => whileBusy(node, () => attempt(action));
  const attributes = { type: "button", "aria-label": label, title: words ? null : label, onclick };
  const node = h(`button.button${kind}`, attributes, symbol && icon(symbol), words);
  return node;
}

export function iconButton(symbol, label, action) {
  return button("", action, { symbol, label, kind: ".quiet" });
}

export function link(words, href, { symbol, kind = "", label, ...attributes } = {}) {
  return h(
    `a.button${kind}`,
    { href, "aria-label": label, ...attributes },
    symbol && icon(symbol),
    words,
  );
}

/** Each of `places` is `[address, words]`. */
export function tabs(label, places, current) {
  const tab = ([href, words]) =>
    h("a", { href, "aria-current": href === current ? "page" : null }, words);
  return h("nav.segments", { "aria-label": label }, places.filter(Boolean).map(tab));
}

/** Each of `options` is `[value, words]`, here and in `select`. */
export function segments(label, options, chosen, choose) {
  const press = (value) =>
    buttons.forEach((node, i) => setAttribute(node, "aria-pressed", options[i][0] === value));
  const buttons = options.map(([value, words]) => {
    const onclick = async () => (await attempt(() => choose(value))) && press(value);
    return h("button", { type: "button", onclick }, words);
  });
  press(chosen);
  return h(".segments", { role: "group", "aria-label": label }, buttons);
}

export function select(options, value, attributes = {}) {
  const choices = options.map(([each, words]) => h("option", { value: each }, words));
  const known = options.some(([each]) => String(each ?? "") === String(value ?? ""));
  return h("select", { ...attributes, value: known ? value : options[0]?.[0] }, choices);
}

export function textInput(value, attributes = {}) {
  return h("input", { type: "text", maxlength: 200, autocomplete: "off", ...attributes, value });
}

export function numberInput(value, attributes = {}) {
  return h("input", { type: "number", step: "any", ...attributes, value });
}

export const numberIn = (input) => (input.value === "" ? null : input.valueAsNumber);

export function field(label, control, hint) {
  control.id = uniqueId();
  const about = hint && h("p.hint", { id: uniqueId() }, hint);
  setAttribute(control, "aria-describedby", about?.id);
  return h(".field", h("label", { for: control.id }, label), control, about);
}

/** A refusal is shown in the form, and what was typed stays. */
export function form(content, { confirm, kind = ".primary", submit, beside }) {
  const problem = h(".stack", { role: "alert" });
  const send = h(`button.button${kind}`, { type: "submit" }, confirm);
  const tell = (text) =>
    problem.isConnected ? fill(problem, notice({ text, tone: "bad" })) : toast(text, "bad");
  const onsubmit = (event) => {
    event.preventDefault();
    fill(problem);
    whileBusy(send, () => attempt(submit, tell));
  };
  return h(
    "form.stack",
    { onsubmit },
    content,
    problem,
    h(beside ? ".row.end" : ".row", beside, send),
  );
}
