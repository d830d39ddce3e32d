"""How well two feet stay aligned when their clocks err by +1 % and -1 %, on simulated time."""

import numpy as np

from benchmarks.common import print_table
from tests.drivers.clocks.bursts import BurstyFoot, misalignment

SENSORS = {
    "no clock, 100 Hz": {"per_notification": 1},
    "no clock, 100 Hz, 4 samples a notification": {},
    "wrapping clock, 60 Hz": {"timed": True, "rate_hz": 60, "per_notification": 1},
    "as the second, delays up to 30 ms, rate wandering 100 ppm": {"delay_s": 0.03, "wander": 1e-4},
    "clock, 52 Hz in frames of 0.5 s": {"timed": True, "rate_hz": 52, "per_notification": 26},
}
STARTS, START_S = 20, 30


def _errors_ms(sensor: dict, seed: int, duration_s: float) -> np.ndarray:
    feet = BurstyFoot(0.01, 2 * seed, **sensor), BurstyFoot(-0.01, 2 * seed + 1, **sensor)
    return 1000 * np.abs(misalignment(*feet, duration_s)[0])


def main() -> None:
    rows = []
    for name, sensor in SENSORS.items():
        hour = _errors_ms(sensor, 0, 3600)
        start = max(_errors_ms(sensor, seed, START_S).max() for seed in range(1, STARTS + 1))
        figures = (np.median(hour), hour.max(), hour[10 * START_S :].max(), start)
        rows.append([name, *(f"{each:.1f}" for each in figures)])
    header = ["sensor", "an hour: median", "worst", f"worst after {START_S} s"]
    header.append(f"worst in the first {START_S} s of {STARTS} more runs")
    print_table("Left against right (ms), with bursts 30 to 240 ms apart", header, rows)


if __name__ == "__main__":
    main()
