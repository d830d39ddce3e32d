// Modal questions.

import { h, uniqueId } from "../core/dom.js";
import { button, field, form, textInput } from "./controls.js";

/** Stays open until `submit` succeeds or the user cancels. */
export function ask(title, content, { confirm, kind, submit }) {
  const heading = h("h2", { id: uniqueId() }, title);
  const body = form([heading, content], {
    confirm,
    kind,
    beside: button("Cancel", () => dialog.close()),
    async submit() {
      await submit();
      dialog.close();
    },
  });
  const dialog = h(
    "dialog",
    { "aria-labelledby": heading.id, onclose: () => dialog.remove() },
    body,
  );
  document.body.append(dialog);
  dialog.showModal();
}

export function askText(title, { label, value = "", hint, confirm }, submit) {
  const input = textInput(value, { required: "" });
  ask(title, field(label, input, hint), { confirm, submit: () => submit(input.value.trim()) });
  input.select();
}

export function askToDelete(name, consequence, submit) {
  ask(`Delete ${name}?`, h("p", consequence), { confirm: "Delete", kind: ".danger", submit });
}
