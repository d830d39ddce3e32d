// Making a recording's report, with or without the slow analyses, and following the progress.

import { api, path } from "../../core/api.js";
import { h, setText } from "../../core/dom.js";
import { card, live, notice } from "../../parts/blocks.js";
import { button, link } from "../../parts/controls.js";
import { recordingUrl } from "./entries.js";

const POLL_MS = 500;
const REPORT = "report.html";

const isRunning = (job) => job?.state === "queued" || job?.state === "running";

function results(entry, files) {
  const address = (file) => recordingUrl(entry) + path`/results/${file}`;
  const report =
    files.includes(REPORT) &&
    link("Open the report", address(REPORT), {
      kind: ".primary",
      target: "_blank",
      rel: "noopener",
    });
  const others = files
    .filter((file) => file !== REPORT)
    .map((file) =>
      link(file, address(file), { symbol: "download", kind: ".quiet", download: file }),
    );
  return [h(".row", report), h(".row", others)];
}

function progress(scope, job) {
  const [bar, words] = [
    h("progress", { max: 1, "aria-label": "Progress of the analysis" }),
    h("p.hint"),
  ];
  scope.everyTick(() => {
    const { progress: share = 0, message } = job() ?? {};
    bar.value = share;
    setText(words, `${Math.round(100 * share)} % · ${message || "Waiting for its turn"}`);
  });
  return [bar, words];
}

export function analysisCard(scope, entry) {
  let [job, files] = [null, []];
  const follow = async () => {
    do {
      try {
        ({ job, files } = await api.get(`${recordingUrl(entry)}/results`));
      } catch ({ message }) {
        job = { state: "failed", message };
      }
      if (isRunning(job)) await new Promise((resolve) => setTimeout(resolve, POLL_MS));
    } while (isRunning(job) && !scope.closed);
  };
  const start = async (full) => {
    job = await api.post(`${recordingUrl(entry)}/analysis`, { full });
    follow();
  };
  follow();

  const read = () => [isRunning(job), job?.state === "failed" && job.message, files];
  const body = live(scope, ".stack", read, ([running, failure], inner) => {
    if (running) return progress(inner, () => job);
    const done = files.length > 0;
    return [
      failure && notice({ text: failure, tone: "bad" }),
      done && results(entry, files),
      h(
        ".row",
        button(done ? "Make it again" : "Make the report", () => start(false)),
        button("Run the full analysis", () => start(true)),
      ),
    ];
  });
  const about =
    "The full analysis adds sections, the attractor, a map of cycles and stability, and takes longer. Live stations go on meanwhile.";
  return card({ title: "Report", about }, body);
}
