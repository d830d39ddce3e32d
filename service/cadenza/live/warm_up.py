"""Compiling, or loading from numba's cache, every kernel that the live path calls."""

from collections.abc import Callable

from cadenza.gait import pipeline as gait
from cadenza.measures import strides
from cadenza.pedalling import pipeline as pedalling
from cadenza.sections import live as sections
from cadenza_kernels.vision import spots
from cadenza_kernels.warping import incremental

_STEPS: dict[str, Callable[[], None]] = {
    "reference cycles": incremental.warm_up,
    "strides": gait.warm_up,
    "gait measures": strides.warm_up,
    "sections": sections.warm_up,
    "crank torque": pedalling.warm_up,
    "LED tracking": spots.warm_up,
}


def warm_up(progress: Callable[[float, str], None]) -> None:
    for done, (name, step) in enumerate(_STEPS.items()):
        progress(done / len(_STEPS), f"Preparing {name} (slow the first time only)")
        step()
    progress(1.0, "Ready")


if __name__ == "__main__":
    warm_up(lambda share, doing: print(doing, flush=True))
