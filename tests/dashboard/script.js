// Takes over the page's event stream, so that a test can play it what a service rarely says.
// Evaluates to a function that installs `window.script`.
async () => {
  const { store } = await import("/static/js/state/store.js");
  const { now, tick, drawFrame } = await import("/static/js/core/scope.js");
  const deliver = store.take.bind(store);
  const TIMES = ["time_s", "start_s", "end_s", "toe_off_s", "elapsed_s"];
  const shifted = (event, seconds) => {
    const copy = { ...event };
    for (const key of TIMES) {
      if (Array.isArray(copy[key])) copy[key] = copy[key].map((time) => time + seconds);
      else if (Number.isFinite(copy[key])) copy[key] += seconds;
    }
    return copy;
  };
  let [tape, tapeS, playedS] = [[], 0, 0];

  window.script = {
    store,

    /** Pass the service's events through `change`, which may return null to drop one. */
    alter(change) {
      store.take = (events, at) => deliver(events.map(change).filter(Boolean), at);
    },

    /** Keep the next `seconds` of real events, and let no more through after them. */
    record: (seconds) =>
      new Promise((resolve) => {
        store.take = (events, at) => {
          deliver(events, at);
          tape.push(...events.filter(({ type }) => type !== "service"));
          const ticks = tape.filter(({ type }) => type === "phase");
          tapeS = ticks.at(-1)?.time_s - ticks[0]?.time_s + 0.1;
          if (!(tapeS > seconds)) return;
          store.take = () => {};
          resolve();
        };
      }),

    /** Play the kept events again at full speed, then draw. Gives the drawing's milliseconds. */
    playOnce({ draw = true } = {}) {
      playedS += tapeS;
      deliver(tape.map((event) => shifted(event, playedS)), now());
      if (!draw) return 0;
      tick();
      const start = performance.now();
      drawFrame();
      return performance.now() - start;
    },

    playUntil(seconds) {
      for (let round = 0; playedS < seconds; round++) this.playOnce({ draw: round % 10 === 0 });
    },
  };
}
