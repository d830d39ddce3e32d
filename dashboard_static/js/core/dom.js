// Building elements. Strings only ever become text nodes, so no name can turn into markup.

const PROPERTIES = new Set(["value", "checked", "selected", "hidden", "disabled"]);
let lastId = 0;

/** `h("button.primary", {onclick}, "Save")`. Null and false children are left out. */
export function h(selector, ...content) {
  const [tag, ...classes] = selector.split(".");
  const node = document.createElement(tag || "div");
  node.classList.add(...classes);
  const attributes = content[0]?.constructor === Object ? content.shift() : {};
  // Children come first, because a select takes its value only once it has options.
  fill(node, content);
  for (const [name, value] of Object.entries(attributes)) {
    if (name.startsWith("on")) node.addEventListener(name.slice(2), value);
    else if (PROPERTIES.has(name)) node[name] = value ?? "";
    else setAttribute(node, name, value);
  }
  return node;
}

export function fill(node, ...children) {
  node.replaceChildren(...children.flat(Infinity).filter((child) => child || child === 0));
}

// These two write only on change: a write costs a layout, and makes screen readers speak.

export function setText(node, text) {
  if (node.textContent !== text) node.textContent = text;
}

export function setAttribute(node, name, value) {
  if (value == null) node.removeAttribute(name);
  else if (node.getAttribute(name) !== String(value)) node.setAttribute(name, value);
}

export function uniqueId() {
  return `part-${++lastId}`;
}
