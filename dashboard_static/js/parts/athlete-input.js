// A field for an athlete's name that suggests the library's, and accepts a new one.

import { api } from "../core/api.js";
import { fill, h, uniqueId } from "../core/dom.js";
import { textInput } from "./controls.js";

/** Gives the input and its list of suggestions. Both belong in the page. */
export function athleteInput(name, attributes = {}) {
  const suggestions = h("datalist", { id: uniqueId() });
  const suggest = (athletes) =>
    fill(
      suggestions,
      athletes.map((athlete) => h("option", { value: athlete.name })),
    );
  // Without suggestions, a name can still be typed.
  api.get("/api/athletes").then(suggest, () => {});
  return [
    textInput(name, { list: suggestions.id, placeholder: "Optional", ...attributes }),
    suggestions,
  ];
}
