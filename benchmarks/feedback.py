"""How soon a cue sounds, how often a wrong one does, and what a baseline comparison shows.

python -m benchmarks.feedback
"""

import math
import time
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

from benchmarks.common import data_folder, print_table
from benchmarks.gait_measures import in_turn, read, run, turned
from cadenza.events import Cycle, Delivery, Event, Reference
from cadenza.feedback.baselines import Baseline, BaselineObserver
from cadenza.feedback.differences import Difference
from cadenza.feedback.presets import PRESETS
from cadenza.feedback.targets import Score, TargetObserver
from cadenza.measures.bilateral import BilateralObserver
from cadenza.settings.ergometer import Ergometer
from cadenza.settings.feedback import Feedback
from cadenza.settings.station import StationSettings
from cadenza.stages import Observer
from cadenza.station import StationPipeline
from cadenza_drivers.samples import Block
from cadenza_drivers.simulators.gait import Walker
from cadenza_drivers.simulators.gait_plan import SIDES, WALK
from cadenza_drivers.simulators.rider import BRAKE_TORQUE_NM, INERTIA_KG_M2, Ride
from cadenza_drivers.simulators.rider_sensors import light_block

STEADY_S = 300.0
_AFTER_S = 10.0
_ERGOMETER = Ergometer(inertia_kg_m2=INERTIA_KG_M2, brake_torque_nm=BRAKE_TORQUE_NM)


def station_for(*presets: str) -> StationPipeline:
    feedback = Feedback(targets=tuple(PRESETS[key].target() for key in presets))
    return StationPipeline(StationSettings(feedback=feedback, ergometer=_ERGOMETER))


class Reaction(NamedTuple):
    steady_scores: int
    steady_cues: int
    cycle: float  # that brings the first cue; the one in which the change falls is the first
    delay_s: float  # from the change to the samples that bring it


def reaction(station: StationPipeline, blocks: Iterable[Block], change_s: float) -> Reaction:
    before: dict[str, int] = {}
    scores = early = 0
    for block in blocks:
        for event in station.feed(block):
            if isinstance(event, Cycle) and event.end_s <= change_s:
                before[event.stream] = event.index
            elif isinstance(event, Score) and event.end_s <= change_s:
                scores += 1
                early += event.cue is not None
            elif isinstance(event, Score) and event.cue:
                cycle = event.index - before[event.stream]
                return Reaction(scores, early, cycle, block.time_s[-1] - change_s)
    return Reaction(scores, early, math.inf, math.inf)


def limp_reaction(limp: float, seed: int, change_s: float) -> Reaction:
    limping = replace(WALK, limp=limp, limp_side=SIDES[seed % 2])
    blocks = Walker({0: WALK, change_s: limping}, 100, seed).blocks(0.05, change_s + _AFTER_S)
    return reaction(station_for("symmetry"), blocks, change_s)


def imbalance_reaction(cadence_rpm: float, seed: int, change_s: float) -> Reaction:
    balance_pct = 55 if seed % 2 else 45
    ride = Ride(cadence_rpm, balance_left_pct=balance_pct, imbalance_from_s=change_s, seed=seed)
    blocks = in_turn(light_block(ride, change_s + _AFTER_S), size=2)
    return reaction(station_for("pedal_balance"), blocks, change_s)


def baselines_of(blocks: Iterable[Block]) -> dict[str, Reference]:
    station = station_for()
    run(blocks, station)
    return station.as_baselines()


def compared(baselines: Mapping[str, Reference], blocks: Iterable[Block]) -> list[Event]:
    station = station_for()
    return station.set_baselines(baselines) + run(blocks, station)


def differences(events: Iterable[Event]) -> list[Difference]:
    return [each.difference for each in events if isinstance(each, Baseline) and each.difference]


def remounted(recording: Block, seed: int) -> list[Event]:
    """The later half of a recording, with the sensor turned, against the earlier half."""
    half = len(recording) // 2
    baselines = baselines_of(in_turn(recording.part(0, half)))
    return compared(baselines, in_turn(turned(recording.part(half), seed)))


def _cue_table() -> Iterator[list[object]]:
    cases = [(f"limp of {100 * x:.0f} %", limp_reaction, x) for x in (0.08, 0.12, 0.25)]
    cases += [(f"5-point imbalance at {x} rpm", imbalance_reaction, x) for x in (60, 80, 100)]
    for name, react, size in cases:
        long = react(size, 0, STEADY_S)
        # The change falls at different moments of the cycle, and on either side.
        every = [long] + [react(size, seed, 20 + 0.23 * seed) for seed in range(1, 6)]
        cycles, delays_s = [each.cycle for each in every], [each.delay_s for each in every]
        yield [
            name,
            f"{long.steady_cues} in {long.steady_scores}",
            f"{min(cycles)} to {max(cycles)}",
            f"{min(delays_s):.1f} to {max(delays_s):.1f}",
        ]


def _real_cue_table(data: Path) -> Iterator[list[object]]:
    pairs = {"walk_mocap": ("walk_mocap/{}.csv", None), "walk_ms": ("walk_ms/{}.csv", 102.4)}
    pairs |= {f"stroke, person {n}": (f"treadmill_stroke/p{n}_{{}}.txt", 100) for n in range(1, 5)}
    for name, (path, rate_hz) in pairs.items():
        feet = (read(data / path.format(side), side, rate_hz) for side in SIDES)
        events = run(in_turn(*feet), station_for("symmetry"))
        scores = [each for each in events if isinstance(each, Score)]
        misses, cues = sum(not s.in_target for s in scores), sum(bool(s.cue) for s in scores)
        yield [name, len(scores), misses, cues]


def _baseline_table(data: Path) -> Iterator[list[object]]:
    walk = baselines_of(Walker(seed=10).blocks(1.0, 60))
    limp = Walker(replace(WALK, limp=0.12))
    cases = {
        "simulated, 8 other days and mountings": [
            compared(walk, Walker(seed=seed).blocks(1.0, 40)) for seed in range(8)
        ],
        "simulated, limp of 12 %": [compared(walk, limp.blocks(1.0, 40))],
        "walk_mocap, way back turned": [
            remounted(read(data / "walk_mocap" / f"{side}.csv", side), 0) for side in SIDES
        ],
        "walk_ms, second half turned": [
            remounted(read(data / "walk_ms" / f"{side}.csv", side, 102.4), 0) for side in SIDES
        ],
    }
    people = [
        read(data / "treadmill_stroke" / f"p{n}_left.txt", "left", 100).part(4000, 10000)
        for n in range(1, 5)
    ]
    cases["treadmill_stroke, second 30 s turned"] = [remounted(each, 0) for each in people]
    cases["treadmill_stroke, another person"] = [
        compared(baselines_of(in_turn(people[n - 1])), in_turn(people[n])) for n in range(4)
    ]
    for name, runs in cases.items():
        found = [each for events in runs for each in differences(events)]
        distances = [each.distance_pct for each in found]
        differing = f"{sum(each.differs for each in found)} of {len(found)}"
        yield [name, differing, f"{min(distances):.0f} to {max(distances):.0f}"]


def _cost_table() -> Iterator[list[object]]:
    station = station_for("symmetry")
    started_s = time.process_time()
    events = run(Walker().blocks(0.05, STEADY_S), station)
    whole_s = time.process_time() - started_s
    events = [each for each in events if each.delivery is not Delivery.DISPLAY]
    cycles = sum(isinstance(each, Cycle) for each in events)
    with_baseline = BaselineObserver(station.context)
    with_baseline.set_baselines(station.as_baselines())
    observers: dict[str, Observer] = {
        "both feet": BilateralObserver(station.context),
        "targets": TargetObserver(station.context),
        "baseline, none set": BaselineObserver(station.context),
        "baseline, set": with_baseline,
    }
    for name, observer in observers.items():
        started_s = time.process_time()
        for event in events:
            observer.observe(event)
        spent_s = time.process_time() - started_s
        yield [name, f"{1e6 * spent_s / cycles:.0f}", f"{100 * spent_s / whole_s:.1f}"]


def main() -> None:
    header = ["change", "cues in 5 steady minutes", "cycle that brings the cue", "delay, s"]
    print_table("Cues, 6 runs each", header, _cue_table())
    header = ["recording", "strides scored", "off target", "cues"]
    print_table("The symmetry preset on real walkers", header, _real_cue_table(data_folder()))
    header = ["compared with a baseline", "updates that say it differs", "distance, %"]
    print_table("Baselines", header, _baseline_table(data_folder()))
    header = ["observer", "µs a cycle", "% of a simulated station with no baseline"]
    print_table("Cost", header, _cost_table())


if __name__ == "__main__":
    main()
