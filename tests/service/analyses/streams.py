"""Results and events made straight from the six-term model, without the gait pipeline."""

import numpy as np

from cadenza.events import Cycle
from cadenza.results import StreamResults
from cadenza_drivers.samples import ACCEL_CHANNELS, Kind, StreamInfo
from tests.kernels.attractor.runs import POINTS, true_cycles


def simulated_stream(model, seed=0, name="leg"):
    cycles, starts_s = true_cycles(model, seed)
    return StreamResults(
        info=StreamInfo(name, Kind.IMU, ACCEL_CHANNELS),
        side=None,
        activity="gait",
        origin_s=0.0,
        duration_s=model.end_s,
        signal="Acceleration",
        unit="m/s²",
        table={"start_s": starts_s, "end_s": starts_s + model.cycle_s},
        flags=[None] * len(cycles),
        generations=np.zeros(len(cycles)),
        samples=cycles.astype(np.float32),
        registered=cycles.astype(np.float32),
        display=cycles[..., 0].astype(np.float32),
        reference=None,
        withheld={},
        warnings=[],
        summary={},
        raw_time_s=np.arange(len(cycles) * POINTS) * model.cycle_s / POINTS,
        raw_values=cycles.reshape(-1, cycles.shape[2]),
    )


def cycle_events(stream):
    for index, samples in enumerate(stream.samples.astype(float)):
        yield Cycle(
            stream=stream.info.name,
            index=index,
            start_s=stream.table["start_s"][index],
            end_s=stream.table["end_s"][index],
            flag=stream.flags[index],
            activity=stream.activity,
            samples=samples,
            registered=samples,
            display=samples[:, 0],
            generation=int(stream.generations[index]),
        )


def write_csv(path, block):
    units = {"acc": "m/s^2", "gyr": "rad/s"}
    header = ",".join(
        ["time (s)", *(f"{name} ({units[name[:3]]})" for name in block.info.channels)]
    )
    table = np.column_stack([block.time_s, block.values])
    np.savetxt(path, table, fmt="%.5f", delimiter=",", header=header, comments="")
    return path
