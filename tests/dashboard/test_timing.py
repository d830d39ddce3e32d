"""Sounds fall when they should, and the display runs evenly although ticks come in bursts."""

import numpy as np
import pytest

from tests.dashboard.checks import button, live_number, until

pytestmark = pytest.mark.asyncio(loop_scope="module")

NOTE_TONES = """
    window.tones = [];
    const start = OscillatorNode.prototype.start;
    OscillatorNode.prototype.start = function (time) {
        tones.push({ pitch: this.frequency.value, time, ahead: time - this.context.currentTime });
        start.call(this, time);
    };
"""
BEAT_HZ, PHASE_HZ, RISING_HZ = 1500, 784, [392, 587]

# A minute at 0.9 cycles a second, on a clock of the test's own. Page time is stream time over
# `speed`, and each burst of ticks is up to 30 ms late.
SIMULATE = """async ({ burstS, speed, latencyS, silentFromS }) => {
    const { Stream } = await import("/static/js/state/stream.js");
    const { PhaseCue } = await import("/static/js/audio/cues.js");
    const stream = new Stream({ speed }, "left");
    const cue = new PhaseCue();
    const [heard, shown] = [[], []];
    let [sent, bursts] = [0, 1];
    for (let step = 0; step < 12000; step++) {
        const at = step * 0.005;
        if (at >= bursts * burstS + 0.03 * ((bursts * 0.618) % 1) && at < silentFromS) {
            for (; sent * 0.02 <= bursts * burstS * speed; sent++) {
                const time_s = sent * 0.02;
                const phase_pct = (100 * 0.9 * time_s) % 100;
                const tick = { time_s, phase_pct, confidence: 1, cycles_per_s: 0.9, value: 0 };
                stream.take({ type: "phase", ...tick }, at);
            }
            bursts++;
        }
        const wait = step % 5 ? null : cue.due(stream, 62, at, latencyS);
        if (wait !== null) heard.push(at + wait + latencyS);
        if (step % 4 === 0) shown.push(stream.playhead.shown(at));
    }
    return { heard, shown };
}"""


def simulate(page, burst_s=0.05, speed=1, latency_s=0, silent_from_s=60):
    case = {"burstS": burst_s, "speed": speed, "latencyS": latency_s, "silentFromS": silent_from_s}
    return page.evaluate(SIMULATE, case)


async def test_cues_and_plots_keep_time_through_bursts(visit, walking):
    page = await visit(f"{walking.url}/#/library")
    for burst_s, speed, latency_s in [(0.05, 1, 0), (0.24, 1, 0.2), (0.05, 2, 0.02)]:
        result = await simulate(page, burst_s, speed, latency_s)
        heard = np.array(result["heard"])
        cycles = 0.9 * speed * heard[heard > 5] - 0.62
        assert np.all(np.diff(cycles.round()) == 1)
        assert len(cycles) >= 55 * 0.9 * speed - 1
        assert np.abs(cycles - cycles.round()).max() / (0.9 * speed) < 0.035
        pace = np.diff(result["shown"][250:]) / (0.02 * speed)
        assert np.mean(np.abs(pace - 1) < 0.2) > 0.98

    stopped = await simulate(page, silent_from_s=20)
    assert 18 < max(stopped["heard"]) < 21


async def test_sounds_are_scheduled_on_the_audio_clock(visit, walking):
    page = await visit(walking.url, script=NOTE_TONES)
    await live_number(page, "cadence_spm")
    await button(page, "Add a target").click()
    await page.get_by_label("Lowest").fill("150")
    await page.get_by_label("Highest").fill("")
    await button(page, "Set target").click()
    await button(page, "Sounds…").click()
    await page.get_by_label("Metronome").fill("120")
    await page.get_by_label("Tone at a phase").fill("60")
    await button(page, "Save").click()
    enough = "pitches => pitches.every(p => tones.filter(t => t.pitch === p).length >= 6)"
    await until(lambda: page.evaluate(enough, [BEAT_HZ, PHASE_HZ, *RISING_HZ]), "the sounds")

    await button(page, "Turn sound off").click()
    tones = await page.evaluate("tones")
    await page.wait_for_timeout(1200)
    assert await page.evaluate("tones.length") == len(tones)

    def of(pitches, key):
        return [tone[key] for tone in tones if tone["pitch"] in pitches]

    beats = np.diff(of([BEAT_HZ], "time")) / 0.5
    assert np.median(np.abs(beats - beats.round())) < 1e-6
    assert beats.round().min() == 1
    assert np.median(of([BEAT_HZ], "ahead")) > 0.02
    assert max(of([PHASE_HZ], "ahead")) > 0.05
    assert of(RISING_HZ, "pitch")[:2] == RISING_HZ
