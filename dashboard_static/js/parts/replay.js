// Pause, seek and speed for a station that replays a recording.

import { h, setAttribute, setText } from "../core/dom.js";
import { clock } from "../core/format.js";
import { go, routes } from "../core/routes.js";
import { now } from "../core/scope.js";
import { live } from "./blocks.js";
import { button, iconButton, select } from "./controls.js";
import { attempt } from "./toasts.js";

const SPEEDS = [0.25, 0.5, 1, 2, 4, 8];
// After a seek the slider waits for the service, so that it does not jump back meanwhile.
const SETTLE_S = 1;

function playButton(scope, station, change) {
  return live(
    scope,
    ".contents",
    () => [station.replay?.paused, station.replay?.ended],
    ([paused, ended]) => {
      const [symbol, label] = ended
        ? ["play", "Play again"]
        : paused
          ? ["play", "Play"]
          : ["pause", "Pause"];
      const wanted = ended ? { position_s: 0, paused: false } : { paused: !paused };
      return button("", () => change(wanted), { symbol, label, kind: ".primary" });
    },
  );
}

function seekBar(scope, station, change) {
  let heldUntil = 0;
  const time = h("span.position");
  const slider = h("input", {
    type: "range",
    min: 0,
    step: 1,
    "aria-label": "Position",
    oninput: () => (heldUntil = Infinity),
    async onchange() {
      await attempt(() => change({ position_s: slider.valueAsNumber }));
      heldUntil = now() + SETTLE_S;
    },
    onblur: () => (heldUntil = Math.min(heldUntil, now() + SETTLE_S)),
  });
  scope.everyTick(() => {
    if (!station.replay) return;
    const { position_s: position, duration_s: length } = station.replay;
    setAttribute(slider, "max", Math.floor(length ?? position));
    slider.disabled = !station.controllable;
    if (now() > heldUntil) slider.value = Math.floor(position);
    setText(time, clock(slider.valueAsNumber) + (length === null ? "" : ` / ${clock(length)}`));
    setAttribute(slider, "aria-valuetext", time.textContent);
  });
  return [slider, time];
}

function speedChoice(scope, station, change) {
  return live(
    scope,
    ".contents",
    () => station.speed,
    (speed) => {
      const options = [...new Set([...SPEEDS, speed])]
        .sort((a, b) => a - b)
        .map((each) => [each, `${each} ×`]);
      const onchange = (event) => attempt(() => change({ speed: Number(event.target.value) }));
      return select(options, speed, {
        "aria-label": "Speed",
        onchange,
        disabled: !station.controllable,
      });
    },
  );
}

async function close(station) {
  await station.command("delete", "");
  go(routes.library());
}

export function replayBar(scope, station) {
  const change = (wanted) => station.command("patch", "/replay", wanted);
  return live(
    scope,
    ".contents",
    () => Boolean(station.replay),
    (replaying, inner) => {
      if (!replaying) return null;
      return h(
        "section.card.replay",
        { "aria-label": "Replay" },
        station.controllable && playButton(inner, station, change),
        h("strong.wide-only", "Replay"),
        seekBar(inner, station, change),
        speedChoice(inner, station, change),
        station.controllable && iconButton("close", "Close the replay", () => close(station)),
      );
    },
  );
}
