// Short tones through Web Audio, which browsers allow only after a click or a key.

import { prefer, preference } from "../core/preferences.js";

// Notes are [pitch in Hz, start, length in seconds]. "Too low" rises and "too high" falls, so
// that each says which way to go.
const SOUNDS = {
  good: { wave: "sine", gain: 0.25, notes: [[1047, 0, 0.14]] },
  low: {
    wave: "triangle",
    gain: 0.45,
    notes: [
      [392, 0, 0.1],
      [587, 0.1, 0.16],
    ],
  },
  high: {
    wave: "triangle",
    gain: 0.45,
    notes: [
      [587, 0, 0.1],
      [392, 0.1, 0.16],
    ],
  },
  beat: { wave: "square", gain: 0.12, notes: [[1500, 0, 0.03]] },
  phase: { wave: "sine", gain: 0.4, notes: [[784, 0, 0.07]] },
};
const PAN = { left: -0.7, right: 0.7 };

class Speaker {
  #context = null;

  /** Call from a click or a key press. */
  unlock() {
    if (!preference("sound", true) || !window.AudioContext) return;
    this.#context ??= new AudioContext({ latencyHint: "interactive" });
    if (this.#context.state !== "running") this.#context.resume();
  }

  get audible() {
    return preference("sound", true) && this.#context?.state === "running";
  }

  toggle() {
    prefer("sound", !this.audible);
    this.unlock();
  }

  /** The audio clock, which does not jitter as timers do. */
  get time() {
    return this.#context.currentTime;
  }

  /** From the audio clock to the ear. Bluetooth headphones add a fifth of a second. */
  get latency() {
    return this.#context.outputLatency ?? 0;
  }

  play(name, { side = null, time = 0 } = {}) {
    if (!this.audible) return;
    const context = this.#context;
    const { wave, gain, notes } = SOUNDS[name];
    for (const [frequency, offset, length] of notes) {
      const start = Math.max(time, context.currentTime) + offset;
      const tone = new OscillatorNode(context, { type: wave, frequency });
      const envelope = new GainNode(context, { gain: 0 });
      const panner = new StereoPannerNode(context, { pan: PAN[side] ?? 0 });
      envelope.gain.setValueAtTime(0, start);
      envelope.gain.linearRampToValueAtTime(gain, start + 0.004);
      envelope.gain.exponentialRampToValueAtTime(0.001, start + length);
      tone.connect(envelope).connect(panner).connect(context.destination);
      tone.onended = () => panner.disconnect();
      tone.start(start);
      tone.stop(start + length);
    }
  }
}

export const speaker = new Speaker();
