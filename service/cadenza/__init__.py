"""Live feedback on cyclic movement. The names in `__all__` are the public Python API."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from cadenza_drivers.errors import InputError

if TYPE_CHECKING:
    from cadenza.api import analyze, iter_events

__all__ = ["InputError", "analyze", "iter_events"]


def __getattr__(name: str) -> Any:
    # Loaded on first use, so that `cadenza --help` does not wait for numba.
    if name in __all__:
        return getattr(import_module("cadenza.api"), name)
    raise AttributeError(f"module 'cadenza' has no attribute {name!r}")
