// The torque curve of each revolution, and the camera that it comes from.

import { h } from "../../core/dom.js";
import { routes } from "../../core/routes.js";
import { card, legend, live, notice } from "../../parts/blocks.js";
import { link } from "../../parts/controls.js";
import { cycleRemark } from "../../parts/panels.js";
import { cameraPlot } from "../../plots/camera.js";
import { polarPlot } from "../../plots/polar.js";
import { knowsTorque } from "../../plots/revolution.js";
import { torquePlot } from "../../plots/torque.js";

export function cameraPreview(scope, stream) {
  const read = () => {
    const { camera } = stream.latest;
    return (
      camera && { advice: camera.advice, found: camera.leds.length > 0 || camera.circle.length > 0 }
    );
  };
  const advice = live(scope, ".stack", read, (seen) => {
    if (seen?.advice.length) return seen.advice.map((text) => notice({ text }));
    return h(
      "p.hint",
      seen?.found
        ? "Rings mark the LEDs, and dashes the pedal’s circle. Nothing to fix."
        : "Looking for the two LEDs on the pedal.",
    );
  });
  return [cameraPlot(scope, stream), advice];
}

function assumptions(scope, station, stream) {
  const read = () => [
    Boolean(stream.latest.tracking) && !knowsTorque(stream),
    stream.latest.crank?.side_assumed && stream.latest.crank.side,
  ];
  return live(scope, ".row.spread", read, ([shapeOnly, assumedSide]) => {
    if (!shapeOnly && !assumedSide) return null;
    const words = shapeOnly
      ? "This is the curve’s shape only. Torque and power need the ergometer’s inertia and brake."
      : `The ${assumedSide} leg is assumed to push first. Choose the side in set-up to be sure.`;
    return [
      h("p.hint.caveat", words),
      shapeOnly &&
        station.controllable &&
        link("Enter the ergometer", routes.stationSetup(station.name)),
    ];
  });
}

export function pedallingCards(scope, station, stream) {
  const filmed = stream.kind === "lights";
  const polar = {
    title: "Around the crank",
    about: "Further out is a harder push. Grey is the reference.",
    classes: ".third.tall",
  };
  const flat = {
    title: "Against crank angle",
    about: "0° is the measured pedal on top.",
    classes: filmed ? ".third.tall" : ".two-thirds.tall",
  };
  return [
    card(polar, polarPlot(scope, stream), cycleRemark(scope, stream)),
    card(
      flat,
      torquePlot(scope, stream),
      legend(["now", "This revolution"], ["band", "Uncertainty, ± 2 SD"], ["faint", "Reference"]),
      assumptions(scope, station, stream),
    ),
    filmed &&
      card(
        { title: "Camera", about: "What the tracker sees.", classes: ".third" },
        cameraPreview(scope, stream),
      ),
  ];
}
