// Starts the page, and shows the view that the address names.

import { speaker } from "./audio/speaker.js";
import { fill } from "./core/dom.js";
import { currentRoute } from "./core/routes.js";
import { Scope, startClocks, tick } from "./core/scope.js";
import { followTheme } from "./core/theme.js";
import { serviceAlerts, topBar } from "./parts/frame.js";
import { store } from "./state/store.js";
import { viewFor } from "./views/router.js";

const page = new Scope();
const view = document.getElementById("view");
let visit = 0;

function showRoute(_, scope) {
  const moved = view.childElementCount > 0 && visit > 0;
  for (const dialog of document.querySelectorAll("dialog")) dialog.close();
  fill(view, viewFor(scope, currentRoute()));
  if (!moved) return;
  scrollTo(0, 0);
  view.focus({ preventScroll: true });
}

followTheme(page);
fill(document.getElementById("bar"), topBar(page));
fill(document.getElementById("alerts"), serviceAlerts(page));
page.watch(() => [visit, store.ready, store.unauthorised], showRoute);
page.listen(window, "hashchange", () => {
  visit++;
  tick();
});
page.listen(document, "click", () => speaker.unlock());
// A hidden page's timers sleep, so what it shows on its return may be long out of date.
page.listen(document, "visibilitychange", tick);
startClocks();
store.start().then(tick);
