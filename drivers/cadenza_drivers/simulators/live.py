"""The simulators as live sources: `sim:walk`, `sim:run`, `sim:ride` and `sim:attractor`."""

import re
from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import Any
from weakref import WeakValueDictionary

from cadenza_drivers.driver import Driver
from cadenza_drivers.pacing import LIVE_SLICE_S
from cadenza_drivers.playback import Playback, Start
from cadenza_drivers.samples import Block
from cadenza_drivers.supervisor import Supervisor

_GAIT_FIELDS = {"cadence": "cadence_spm", "speed": "speed_m_s", "limp": "limp"}
_RIDE_FIELDS = {"cadence": "cadence_rpm", "balance": "balance_left_pct", "seed": "seed"}

# The walks that single feet are now on, so that the other foot joins in step whenever it is added.
_walks: WeakValueDictionary[object, Start] = WeakValueDictionary()


def open_simulator(name: str, simulator: str, options: Mapping[str, Any]) -> Driver:
    if simulator == "ride":
        from cadenza_drivers.simulators.rider_live import DEMO_RIDE, RiderDriver

        ride = replace(DEMO_RIDE, **_fields(options, _RIDE_FIELDS))
        return Supervisor([name], RiderDriver(name, ride), watchdog=False)
    if simulator == "attractor":
        return Supervisor([name], Playback(lambda: _attractor(name, options)), watchdog=False)
    return _open_walker(name, simulator, options)


def _fields(options: Mapping[str, Any], fields: Mapping[str, str]) -> dict[str, Any]:
    return {field: options[option] for option, field in fields.items() if option in options}


def _attractor(name: str, options: Mapping[str, Any]) -> Iterator[Block]:
    from cadenza_drivers.simulators.attractor import attractor_blocks, runner

    model = runner(**_fields(options, {"transient": "transient_s", "seed": "seed"}))
    chosen = _fields(options, {"rate": "rate_hz", "seed": "seed"})
    yield from attractor_blocks(model, name, block_s=LIVE_SLICE_S, **chosen)


def _open_walker(name: str, simulator: str, options: Mapping[str, Any]) -> Driver:
    from cadenza_drivers.simulators.gait import Walker
    from cadenza_drivers.simulators.gait_plan import RUN, SIDES, WALK

    gait = replace(RUN if simulator == "run" else WALK, **_fields(options, _GAIT_FIELDS))
    seed = options.get("seed", 0)
    walker = Walker(gait, options.get("rate", 200.0), seed, options.get("treadmill", False))
    words = re.findall(r"[a-z]+", re.sub(r"(?<=[a-z])(?=[A-Z])", " ", name).lower())
    sides = [options["side"]] if "side" in options else [side for side in SIDES if side in words]
    if len(sides) != 1:
        return Supervisor(SIDES, Playback(lambda: walker.blocks(LIVE_SLICE_S)), watchdog=False)

    def one_foot() -> Iterator[Block]:
        info = replace(walker.info(sides[0]), name=name)
        for block in walker.blocks(LIVE_SLICE_S, sides=sides):
            yield Block(info, block.time_s, block.values)

    foot = Playback(one_foot, lambda: _walks.setdefault((gait, seed), Start()), join_midway=True)
    return Supervisor([name], foot, watchdog=False)
