// The dialog that brings a file into the library.

import { ApiError, upload } from "../../core/api.js";
import { h, setText } from "../../core/dom.js";
import { size } from "../../core/format.js";
import { go, routes } from "../../core/routes.js";
import { zip } from "../../core/zip.js";
import { athleteInput } from "../../parts/athlete-input.js";
import { field, numberInput, select } from "../../parts/controls.js";
import { ask } from "../../parts/dialogs.js";
import { toast } from "../../parts/toasts.js";
import { store } from "../../state/store.js";

const AS_STATED = ["", "As the file states"];
const units = (...names) => select([AS_STATED, ...names.map((name) => [name, name])]);

function optionFields() {
  return {
    activity: [
      "Activity",
      select([
        ["", "Automatic"],
        ["gait", "Walking or running"],
        ["cycling", "Cycling"],
      ]),
    ],
    rate_hz: ["Sample rate, Hz", numberInput(null, { min: 0, placeholder: AS_STATED[1] })],
    acc_unit: ["Acceleration unit", units("m/s2", "g", "mg")],
    gyr_unit: ["Rotation unit", units("deg/s", "rad/s")],
    time_unit: ["Time unit", units("s", "ms", "us", "ns")],
    length_unit: ["Marker unit", units("m", "cm", "mm")],
    decimal: ["Decimal sign", select([AS_STATED, [".", "Point"], [",", "Comma"]])],
    inertia_kg_m2: ["Ergometer inertia, kg·m²", numberInput(null, { min: 0 })],
    brake_torque_nm: ["Brake torque, N·m", numberInput(null, { min: 0 })],
  };
}

function zipName(files) {
  const stems = files.map(({ name }) => name.replace(/\.[^.]*$/, ""));
  return `${stems.join(", ").slice(0, 100)}.zip`;
}

function unreadable() {
  throw new ApiError(
    "A file could not be read. Check that it is still there, and choose it again.",
  );
}

export function askForUpload() {
  const picker = h("input", { type: "file", required: "", multiple: "" });
  const [athlete, suggestions] = athleteInput("");
  const options = optionFields();
  const more = h(
    "details",
    h("summary", "Units, rate and ergometer"),
    h(
      ".fields",
      Object.values(options).map(([label, control]) => field(label, control)),
    ),
  );
  const [bar, words] = [
    h("progress", { max: 1, "aria-label": "Progress of the upload" }),
    h("p.hint"),
  ];
  const progress = h(".stack", { hidden: true }, bar, words);
  const show = (share) => {
    bar.value = share;
    setText(words, share < 1 ? "Sending…" : "Finding the cycles…");
  };

  const submit = async () => {
    const files = [...picker.files];
    const total = files.reduce((sum, file) => sum + file.size, 0);
    const limit = store.info.upload_limit_bytes;
    if (total > limit)
      throw new ApiError(
        `That is ${size(total)}, and the limit is ${size(limit)}. Open it with “cadenza replay” instead.`,
      );
    const given = [
      ["athlete", athlete.value.trim()],
      ...Object.entries(options).map(([key, [, control]]) => [key, control.value]),
    ];
    const query = new URLSearchParams([
      ["filename", files.length > 1 ? zipName(files) : files[0].name],
      ...given.filter(([, value]) => value),
    ]);
    progress.hidden = false;
    show(0);
    try {
      const body = files.length > 1 ? await zip(files).catch(unreadable) : files[0];
      const { id } = await upload(`/api/uploads?${query}`, body, show);
      // Someone who closed the dialog meanwhile has moved on.
      if (picker.isConnected) go(routes.recording(id));
      else toast("The upload is in the library.");
    } catch (error) {
      more.open = true;
      throw error;
    } finally {
      progress.hidden = true;
    }
  };
  const hint =
    "A table from a sensor or phone, marker trajectories, a video or a recording. Choose both feet’s files together.";
  ask(
    "Upload a file",
    [field("File", picker, hint), field("Athlete", athlete), suggestions, more, progress],
    { confirm: "Upload", submit },
  );
}
