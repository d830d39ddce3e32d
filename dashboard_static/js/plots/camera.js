// What the camera sees, with the tracked LEDs and the fitted circle marked.

import { plot } from "./canvas.js";
import { arc, block, line, mark, stroke, text } from "./strokes.js";

// The picture is dark in either theme.
const INK = {
  ground: "#05080c",
  circle: "#6cb4ff",
  led: "#ffd24d",
  still: "#ffffff",
  words: "#c5cedb",
};

/** Decodes off the main thread, and holds one picture at a time. */
function followPictures(scope, stream) {
  const shown = { bitmap: null, camera: null };
  let decoding = null;
  scope.onClose(() => shown.bitmap?.close());
  scope.everyTick(async () => {
    const { picture, camera } = stream.latest;
    if (!picture) shown.camera = camera;
    if (!picture || picture === decoding) return;
    decoding = picture;
    const bytes = Uint8Array.from(atob(picture.jpeg), (letter) => letter.charCodeAt(0));
    const bitmap = await createImageBitmap(new Blob([bytes], { type: "image/jpeg" })).catch(
      () => null,
    );
    if (scope.closed) return bitmap?.close();
    shown.bitmap?.close();
    // The pedal moves on between frames, so a picture brings the LEDs of its own.
    Object.assign(shown, { bitmap, camera: camera && { ...camera, leds: picture.leds ?? [] } });
  });
  return shown;
}

function drawFindings(pen, { circle, leds, references }, x, y) {
  const points = [...circle, ...circle.slice(0, 1)];
  const style = { colour: INK.circle, width: 1.5, dash: [5, 5] };
  line(
    pen,
    points.length,
    (i) => x(points[i][0]),
    (i) => y(points[i][1]),
    style,
  );
  if (circle.length) mark(pen, x(circle[0][0]), y(circle[0][1]), 3, style);
  for (const led of leds) arc(pen, x(led[0]), y(led[1]), 7, { colour: INK.led, width: 1.5 });
  for (const light of references) {
    pen.beginPath();
    pen.rect(x(light[0]) - 6, y(light[1]) - 6, 12, 12);
    stroke(pen, { colour: INK.still });
  }
}

export function cameraPlot(scope, stream) {
  const shown = followPictures(scope, stream);
  const frame = plot(scope, {
    label: "Camera preview with the LEDs and the pedal’s circle",
    depends: (at) => [shown.bitmap, shown.camera, stream.isLive(at)],
    draw(pen, size, at) {
      const { bitmap, camera } = shown;
      const say = (words, y) =>
        text(pen, words, size.width / 2, y, { colour: INK.words, size: 13 });
      block(pen, 0, 0, size.width, size.height, INK.ground);
      if (!bitmap && !camera) return say("No picture yet", size.height / 2);
      const [width, height] = camera
        ? [camera.width_px, camera.height_px]
        : [bitmap.width, bitmap.height];
      const zoom = Math.min(size.width / width, size.height / height);
      const x = (pixel) => size.width / 2 + (pixel - width / 2) * zoom;
      const y = (pixel) => size.height / 2 + (pixel - height / 2) * zoom;
      if (bitmap) pen.drawImage(bitmap, x(0), y(0), width * zoom, height * zoom);
      else say("Positions only, no video", size.height - 14);
      if (camera) drawFindings(pen, camera, x, y);
      if (stream.isLive(at)) return;
      block(pen, 0, 0, size.width, size.height, INK.ground, 0.7);
      say("Not live", size.height / 2);
    },
  });
  frame.classList.add("camera");
  return frame;
}
