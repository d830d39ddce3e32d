"""The maths of Cadenza: arrays in, arrays out, with no I/O and no clock."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from cadenza_kernels.dynamics.lyapunov import max_lyapunov
    from cadenza_kernels.warping.average import edba

__all__ = ["edba", "max_lyapunov"]
_HOMES = {"edba": "warping.average", "max_lyapunov": "dynamics.lyapunov"}


def __getattr__(name: str) -> Any:
    # Loaded on first use, so that the live service does not wait for the slow analyses' imports.
    if name in _HOMES:
        return getattr(import_module(f"cadenza_kernels.{_HOMES[name]}"), name)
    raise AttributeError(f"module 'cadenza_kernels' has no attribute {name!r}")
