// A value against its target band: as an arc for across the room, and as a slim bar.

import { clamp, number } from "../core/format.js";
import { palette } from "../core/theme.js";
import { plot } from "./canvas.js";
import { TURN, arc, block, onCircle, segment, sideMark, sideStyle, text } from "./strokes.js";

const SWEEP_TURNS = 0.66;
const EASING_PER_S = 6;

/** The target fills the middle of the gauge, so that a small miss is easy to see. */
function gaugeRange(measure, target) {
  const usual = [measure.gauge_low, measure.gauge_high];
  if (!target) return usual;
  const { low, high } = target;
  if (low !== null && high !== null && high > low)
    return [low - 1.25 * (high - low), high + 1.25 * (high - low)];
  const [bound, reach] = [low ?? high, (usual[1] - usual[0]) / 4];
  const range = [bound - reach, bound + reach];
  return bound > usual[0] && bound < usual[1] ? range.map((end) => clamp(end, ...usual)) : range;
}

/**
 * `read(at)` gives `{measure, target, needles: [{side, value}]}`. Needles glide to each new
 * value, and `draw` gets their places as shares of the range.
 */
function gauge(scope, label, read, draw) {
  let state = { shares: [], at: 0 };
  return plot(scope, {
    label,
    depends(at) {
      const { measure, target, needles } = read(at);
      const range = gaugeRange(measure, target);
      const share = (value) => clamp((value - range[0]) / (range[1] - range[0]), 0, 1);
      const pull = Math.min(1, (at - state.at) * EASING_PER_S);
      const shares = needles.map(({ value }, i) => {
        const [wanted, before] = [share(value), state.shares[i]];
        return Math.abs(wanted - before) > 0.001 ? before + (wanted - before) * pull : wanted;
      });
      const zone = target && [share(target.low ?? -Infinity), share(target.high ?? Infinity)];
      state = { at, shares, measure, target, needles, range, zone };
      return [measure, ...range, ...(zone ?? []), ...shares];
    },
    draw: (pen, size) => draw(pen, size, state),
  });
}

export function arcGauge(scope, read) {
  return gauge(scope, "Gauge of the value against its target", read, (pen, size, state) => {
    const radius = Math.min(size.width / 2.3, size.height / 1.8);
    const [x, y, width] = [size.width / 2, size.height / 2 + radius * 0.23, radius * 0.13];
    const turns = (share) => (share - 0.5) * SWEEP_TURNS;
    const sweep = (from, to, style) => {
      arc(pen, x, y, radius, style, (turns(from) - 0.25) * TURN, (turns(to) - 0.25) * TURN);
    };
    const label = (value, place) => {
      text(pen, number(value, state.measure.decimals), ...place, {
        size: Math.max(12, radius * 0.065),
        weight: 600,
      });
    };
    pen.lineCap = "butt";
    sweep(0, 1, { colour: palette.text, width, alpha: 0.12 });
    state.range.forEach((value, end) => {
      const [endX, endY] = onCircle(x, y, radius, turns(end));
      label(value, [endX + (end ? -0.4 : 0.4) * width, endY + width * 0.7]);
    });
    if (state.zone) {
      sweep(...state.zone, { colour: palette.good, width });
      [state.target.low, state.target.high].forEach((bound, end) => {
        if (bound !== null)
          label(bound, onCircle(x, y, radius - width * 1.5, turns(state.zone[end])));
      });
    }
    state.needles.forEach(({ side }, i) => {
      const apart = (i - (state.needles.length - 1) / 2) * width * 1.1;
      const place = onCircle(x, y, radius - apart, turns(state.shares[i]));
      const style = side ? sideStyle(side) : { colour: palette.text };
      const reach = width * (state.needles.length > 1 ? 0.6 : 0.8);
      if (!style.square)
        arc(pen, ...place, reach, { colour: palette.surface, width: width * 0.25 });
      sideMark(pen, ...place, reach, side, style);
    });
  });
}

export function barGauge(scope, read) {
  return gauge(scope, "The value against its target", read, (pen, size, state) => {
    const x = (share) => 10 + share * (size.width - 20);
    const y = size.height / 2;
    segment(pen, x(0), y, x(1), y, { colour: palette.grid, width: 8 });
    // A target that was just removed can still be drawn once, before its row goes.
    if (!state.zone) return;
    const [from, to] = state.zone.map(x);
    block(pen, from, y - 4, to - from, 8, palette.good, 0.6);
    state.needles.forEach(({ side }, i) => {
      // Two feet often have the same value, and must not hide each other.
      const level = y + (i - (state.needles.length - 1) / 2) * 12;
      sideMark(
        pen,
        x(state.shares[i]),
        level,
        side ? 8 : 6,
        side,
        side ? sideStyle(side) : { colour: palette.text },
      );
    });
  });
}
