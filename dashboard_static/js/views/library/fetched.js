// A part of the page that shows what one API route returns, and follows its changes.

import { api } from "../../core/api.js";
import { h } from "../../core/dom.js";
import { tick } from "../../core/scope.js";
import { emptyState, live } from "../../parts/blocks.js";
import { button } from "../../parts/controls.js";
import { store } from "../../state/store.js";

/** `render(data, reload, scope)`; a change made on this page calls `reload`. */
export function fetched(scope, url, render) {
  let answer = {};
  let [turns, version] = [0, 0];
  const reload = async () => {
    const turn = ++turns;
    const latest = await api.get(url).then(
      (data) => ({ data }),
      ({ message, status }) => ({ message, status }),
    );
    // While the service is away, what was on show stays.
    if (turn !== turns || (latest.status === 0 && answer.data)) return;
    if (JSON.stringify(latest) !== JSON.stringify(answer)) version++;
    answer = latest;
    tick();
  };
  scope.watch(() => store.revision, reload);
  return live(
    scope,
    ".contents",
    () => version,
    (_, inner) => {
      if (answer.data) return render(answer.data, reload, inner);
      if (answer.message)
        return emptyState(
          "warning",
          "This could not be loaded",
          answer.message,
          button("Try again", reload),
        );
      return h("p.muted", "Loading…");
    },
  );
}
