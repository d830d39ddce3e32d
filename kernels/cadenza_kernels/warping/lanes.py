"""Eight float64 values as one numba value, for kernels that must be vectorised by hand.

The compiler's own vectoriser spends most of a short loop on alias checks and leftover elements.
These operations become plain LLVM vector instructions, which it fits to any processor. They work
only inside kernels, check no bounds, and round exactly as scalar arithmetic does.
"""

from collections.abc import Callable
from typing import Any

from llvmlite import ir
from numba import types
from numba.extending import intrinsic, models, register_model

LANES = 8
_VECTOR = ir.VectorType(ir.DoubleType(), LANES)


class _LanesType(types.Type):
    def __init__(self) -> None:
        super().__init__(name="cadenza_lanes")


@register_model(_LanesType)
class _LanesModel(models.PrimitiveModel):
    def __init__(self, manager: Any, numba_type: Any) -> None:
        super().__init__(manager, numba_type, _VECTOR)


_lanes = _LanesType()
_flat = types.float64[::1]


def _lowered(signature: Any, build: Callable[..., Any]) -> tuple[Any, Any]:
    def generate(context: Any, builder: Any, _: Any, arguments: Any) -> Any:
        values = [
            context.make_array(kind)(context, builder, value).data if kind == _flat else value
            for kind, value in zip(signature.args, arguments, strict=True)
        ]
        return build(builder, *values)

    return signature, generate


def _address(builder: Any, data: Any, index: Any) -> Any:
    return builder.bitcast(builder.gep(data, [index]), _VECTOR.as_pointer())


def _pick(builder: Any, a: Any, b: Any, lanes: Any) -> Any:
    return builder.shuffle_vector(a, b, ir.Constant(ir.VectorType(ir.IntType(32), LANES), lanes))


@intrinsic
def load(_: Any, array: Any, index: Any) -> Any:
    """array[index : index + LANES]"""
    return _lowered(
        _lanes(_flat, types.intp), lambda b, data, at: b.load(_address(b, data, at), align=8)
    )


@intrinsic
def store(_: Any, array: Any, index: Any, values: Any) -> Any:
    """array[index : index + LANES] = values"""

    def build(builder: Any, data: Any, at: Any, vector: Any) -> None:
        builder.store(vector, _address(builder, data, at), align=8)

    return _lowered(types.void(_flat, types.intp, _lanes), build)


@intrinsic
def repeat(_: Any, value: Any) -> Any:
    """The value in every lane."""

    def build(builder: Any, scalar: Any) -> Any:
        first = builder.insert_element(_VECTOR(ir.Undefined), scalar, ir.IntType(32)(0))
        return _pick(builder, first, first, [0] * LANES)

    return _lowered(_lanes(types.float64), build)


@intrinsic
def lane_numbers(_: Any) -> Any:
    """0, 1, 2, ..."""
    return _lowered(_lanes(), lambda _: _VECTOR([float(lane) for lane in range(LANES)]))


@intrinsic
def shift_in(_: Any, before: Any, values: Any) -> Any:
    """The last lane of `before`, then all but the last of `values`."""
    lanes = list(range(LANES - 1, 2 * LANES - 1))
    return _lowered(_lanes(_lanes, _lanes), lambda b, x, y: _pick(b, x, y, lanes))


@intrinsic
def add(_: Any, a: Any, b: Any) -> Any:
    return _lowered(_lanes(_lanes, _lanes), ir.IRBuilder.fadd)


@intrinsic
def subtract(_: Any, a: Any, b: Any) -> Any:
    return _lowered(_lanes(_lanes, _lanes), ir.IRBuilder.fsub)


@intrinsic
def multiply(_: Any, a: Any, b: Any) -> Any:
    return _lowered(_lanes(_lanes, _lanes), ir.IRBuilder.fmul)


@intrinsic
def minimum(_: Any, a: Any, b: Any) -> Any:
    return _lowered(
        _lanes(_lanes, _lanes), lambda b, x, y: b.select(b.fcmp_ordered("<", x, y), x, y)
    )


@intrinsic
def less_bits(_: Any, a: Any, b: Any) -> Any:
    """A byte whose bit n says that a < b in lane n."""
    return _lowered(
        types.uint8(_lanes, _lanes),
        lambda b, x, y: b.bitcast(b.fcmp_ordered("<", x, y), ir.IntType(LANES)),
    )
