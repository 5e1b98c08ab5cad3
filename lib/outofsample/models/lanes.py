"""A number for each of many random starts or rows, which compiled code treats as a single number.

A loop over them would send every intermediate result through memory. This type stays in the
processor's vector registers. It has the four operations, among its own kind or with a plain number.
Where the processor can, it fuses a product with the sum that takes it. No sum is reordered.

The Python functions say what is meant, and run only where numba is switched off.
"""

import operator
from collections.abc import Callable
from math import factorial
from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.core.typeconv import Conversion
from numba.extending import lower_builtin, lower_cast, models, register_model, type_callable

from outofsample.models.compiled import compiled

WIDTH = 32  # 16 is slower, and 64 no quicker.
FLOATS, INTEGERS = ir.VectorType(ir.FloatType(), WIDTH), ir.VectorType(ir.IntType(32), WIDTH)
LOG2_E = np.float32(np.log2(np.e))
POWER_SERIES = tuple(np.float32(np.log(2) ** k / factorial(k)) for k in range(6, -1, -1))


class _Lanes(types.Type):
    def __init__(self) -> None:
        super().__init__("lanes")

    def can_convert_from(self, context: Any, other: Any) -> Any:
        return Conversion.unsafe if isinstance(other, types.Integer | types.Float) else None


LANES = _Lanes()
register_model(_Lanes)(lambda manager, kind: models.PrimitiveModel(manager, kind, FLOATS))


@lower_cast(types.Number, _Lanes)
def _in_every_lane(context: Any, builder: Any, kind: Any, _: Any, number: Any) -> Any:
    single, zeros = context.cast(builder, number, kind, types.float32), INTEGERS(None)
    first = builder.insert_element(FLOATS(None), single, ir.IntType(32)(0))
    return builder.shuffle_vector(first, first, zeros)


def _define(function: Callable[..., Any], count: int, emit: Callable[..., Any]) -> None:
    """Let `emit(builder, *lanes)` stand for `function` of `count` arguments, some of them lanes."""

    def signature(*kinds: Any) -> Any:
        return LANES(*[LANES] * count) if LANES in kinds else None

    typer = (lambda x: signature(x)) if count == 1 else (lambda x, y: signature(x, y))
    type_callable(function)(lambda context: typer)
    lower_builtin(function, *[_Lanes] * count)(
        lambda _, builder, __, values: emit(builder, *values)
    )


def _arithmetic(instruction: str) -> Callable[..., Any]:
    return lambda builder, x, y: getattr(builder, instruction)(x, y, flags=["contract"])


def _choice(comparison: str) -> Callable[..., Any]:
    return lambda builder, x, y: builder.select(builder.fcmp_ordered(comparison, y, x), y, x)


def _nearest(builder: Any, x: Any) -> Any:
    shape = ir.FunctionType(FLOATS, [FLOATS])
    rint = cgutils.get_or_insert_function(builder.module, shape, f"llvm.rint.v{WIDTH}f32")
    return builder.call(rint, [x])


def _two_to(whole: np.ndarray) -> np.ndarray:
    return np.exp2(whole)


def _as_exponent(builder: Any, whole: Any) -> Any:
    biased = builder.add(builder.fptosi(whole, INTEGERS), INTEGERS([127] * WIDTH))
    return builder.bitcast(builder.shl(biased, INTEGERS([23] * WIDTH)), FLOATS)


for _name, _instruction in ("add", "fadd"), ("sub", "fsub"), ("mul", "fmul"), ("truediv", "fdiv"):
    _define(getattr(operator, _name), 2, _arithmetic(_instruction))
    _define(getattr(operator, f"i{_name}"), 2, _arithmetic(_instruction))
_define(np.minimum, 2, _choice("<"))
_define(np.maximum, 2, _choice(">"))
_define(np.rint, 1, _nearest)
_define(_two_to, 1, _as_exponent)


def across(number: np.ndarray) -> Any:
    """The sum of the lanes, taken in halves."""
    return number.sum(axis=-1)


@type_callable(across)
def _type_of_sum(context: Any) -> Callable[[Any], Any]:
    return lambda number: types.float32 if number == LANES else None


@lower_builtin(across, _Lanes)
def _sum(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    (number,), half = values, WIDTH // 2
    while half:
        upper = INTEGERS([half + lane % half for lane in range(WIDTH)])
        number = builder.fadd(number, builder.shuffle_vector(number, number, upper))
        half //= 2
    return builder.extract_element(number, ir.IntType(32)(0))


def lanes(array: np.ndarray) -> np.ndarray:
    """A view of a single-precision `array`, with its last axis of WIDTH taken as one number."""
    return array


@type_callable(lanes)
def _type_of_view(context: Any) -> Callable[[Any], Any]:
    def typer(array: Any) -> Any:
        fitting = array.dtype == types.float32 and array.layout == "C"
        return types.Array(LANES, array.ndim - 1, "C", aligned=False) if fitting else None

    return typer


@lower_builtin(lanes, types.Array)
def _view(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    array = context.make_array(signature.args[0])(context, builder, values[0])
    view = context.make_array(signature.return_type)(context, builder)
    context.populate_array(
        view,
        data=builder.bitcast(array.data, view.data.type),
        shape=cgutils.unpack_tuple(builder, array.shape)[:-1],
        strides=cgutils.unpack_tuple(builder, array.strides)[:-1],
        itemsize=4 * WIDTH,
        meminfo=array.meminfo,
    )
    context.nrt.incref(builder, signature.return_type, view._getvalue())
    return view._getvalue()


@compiled
def logistic(sums: Any) -> Any:
    """1 / (1 + exp(-sums)) in single precision. A sum beyond ±40 counts as that limit."""
    exponent = -LOG2_E * np.minimum(np.maximum(sums, -40), 40)
    whole = np.rint(exponent)
    part = exponent - whole
    power = POWER_SERIES[0] * part + POWER_SERIES[1]
    for term in POWER_SERIES[2:]:
        power = power * part + term
    return 1 / (1 + power * _two_to(whole))
