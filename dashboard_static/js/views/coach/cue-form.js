// The dialog for a station's sounds.

import { speaker } from "../../audio/speaker.js";
import { h } from "../../core/dom.js";
import { button, field, numberIn, numberInput, select } from "../../parts/controls.js";
import { ask } from "../../parts/dialogs.js";

const MODES = [
  ["off_target", "Only when off target"],
  ["every_cycle", "On every cycle"],
  ["fading", "Less and less often"],
];
const SAMPLES = [
  ["good", "On target"],
  ["low", "Too low"],
  ["high", "Too high"],
];

export function cuesInWords({ mode, metronome_per_min: beats, cue_phase_pct: phase }) {
  const when = new Map(MODES).get(mode).toLowerCase();
  return [
    `Cues ${when}`,
    beats !== null && `${beats} beats/min`,
    phase !== null && `tone at ${phase} %`,
  ]
    .filter(Boolean)
    .join(" · ");
}

export function editCues(station) {
  const { feedback } = station.settings;
  const mode = select(MODES, feedback.mode);
  const beats = numberInput(feedback.metronome_per_min, { min: 20, max: 300, placeholder: "Off" });
  const phase = numberInput(feedback.cue_phase_pct, { min: 0, max: 100, placeholder: "Off" });
  const zero = station.activity === "gait" ? "0 is the foot’s contact." : "0 is the pedal on top.";
  const content = [
    field("Cue a target’s score", mode, "Cues that fade help a change to last without them."),
    h(
      ".row",
      SAMPLES.map(([name, words]) =>
        button(words, () => speaker.play(name), { symbol: "play", label: `Hear “${words}”` }),
      ),
    ),
    h(
      ".fields",
      field("Metronome, beats/min", beats, "Empty for none."),
      field("Tone at a phase, % of cycle", phase, zero),
    ),
  ];
  const submit = () =>
    station.changeSettings((settings) => {
      Object.assign(settings.feedback, {
        mode: mode.value,
        metronome_per_min: numberIn(beats),
        cue_phase_pct: numberIn(phase),
      });
    });
  ask("Sounds", content, { confirm: "Save", submit });
}
