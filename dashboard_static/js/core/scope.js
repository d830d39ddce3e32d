// The lifetime of a piece of the page. What it starts stops when it closes, so nothing leaks.

// Text is refreshed at a pace that can be read; canvases follow the screen.
const TICK_MS = 200;
const frameWork = new Set();
const tickWork = new Set();

export const now = () => performance.now() / 1000;

export class Scope {
  #endings = new Set();
  closed = false;

  onClose(ending) {
    if (this.closed) ending();
    else this.#endings.add(ending);
  }

  close() {
    this.closed = true;
    for (const ending of this.#endings) ending();
    this.#endings.clear();
  }

  everyFrame(work) {
    this.#join(frameWork, work);
  }

  /** Run `work` now and five times a second. */
  everyTick(work) {
    work();
    this.#join(tickWork, work);
  }

  listen(target, type, listener) {
    target.addEventListener(type, listener);
    this.onClose(() => target.removeEventListener(type, listener));
  }

  /** Call `build(value, scope)` now and whenever `read()` changes, closing the scope before. */
  watch(read, build) {
    let seen;
    let inner = null;
    this.onClose(() => inner?.close());
    this.everyTick(() => {
      const value = read();
      const key = JSON.stringify(value);
      if (inner && key === seen) return;
      seen = key;
      inner?.close();
      inner = new Scope();
      build(value, inner);
    });
  }

  #join(works, work) {
    works.add(work);
    this.onClose(() => works.delete(work));
  }
}

function runAll(works, time) {
  for (const work of works) {
    try {
      work(time);
    } catch (error) {
      // One faulty plot must not freeze the others, nor the marking of stale data.
      reportError(error);
    }
  }
}

export const drawFrame = () => runAll(frameWork, now());
export const tick = () => runAll(tickWork);

export function startClocks() {
  const frame = () => {
    requestAnimationFrame(frame);
    drawFrame();
  };
  frame();
  setInterval(tick, TICK_MS);
}
