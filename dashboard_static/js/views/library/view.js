// The library: recordings, progress across days, athletes and saved references.

import { h } from "../../core/dom.js";
import { routes } from "../../core/routes.js";
import { button, tabs } from "../../parts/controls.js";
import { athletesShelf } from "./athletes.js";
import { progressShelf } from "./progress.js";
import { recordingsShelf } from "./recordings.js";
import { referencesShelf } from "./references.js";
import { askForUpload } from "./upload.js";

const SHELVES = new Map([
  ["recordings", ["Recordings", recordingsShelf]],
  ["progress", ["Progress", progressShelf]],
  ["athletes", ["Athletes", athletesShelf]],
  ["references", ["References", referencesShelf]],
]);

export function libraryView(scope, name) {
  const current = SHELVES.has(name) ? name : "recordings";
  const [title, shelf] = SHELVES.get(current);
  document.title = `${title} · Cadenza`;
  const places = [...SHELVES].map(([key, [words]]) => [routes.library(key), words]);
  const upload = button("Upload a file", askForUpload, { symbol: "upload" });
  return [
    h(
      ".heading",
      h("h1", "Library"),
      upload,
      tabs("Parts of the library", places, routes.library(current)),
    ),
    shelf(scope),
  ];
}
