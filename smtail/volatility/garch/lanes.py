"""A numba type that holds four doubles and does its arithmetic on all of them in one instruction.

The compiler does not vectorise a recursion by itself. LLVM lowers these vectors to whatever the processor has, so there
is one code path.
"""

import operator
from typing import Any, TypeAlias

import numpy as np
from llvmlite import ir
from numba import config, types
from numba.extending import intrinsic, lower_builtin, models, register_model, type_callable

from smtail._core.typing import FloatArray

LANES = 4
Lanes: TypeAlias = Any
_VECTOR = ir.VectorType(ir.DoubleType(), LANES)
_INDEX = ir.IntType(32)
_ZERO = _VECTOR([0.0] * LANES)
_TABLE = types.float64[:, :, ::1]


class _LanesType(types.Type):
    def __init__(self) -> None:
        super().__init__(name="Lanes")


_lanes = _LanesType()


@register_model(_LanesType)
class _LanesModel(models.PrimitiveModel):
    def __init__(self, manager: Any, numba_type: Any) -> None:
        super().__init__(manager, numba_type, _VECTOR)


def _as_vector(builder: Any, value: Any) -> Any:
    if value.type == _VECTOR:
        return value
    first = builder.insert_element(_VECTOR(ir.Undefined), value, _INDEX(0))
    return builder.shuffle_vector(first, first, ir.VectorType(_INDEX, LANES)([0] * LANES))


def _define(operation: Any, instruction: str) -> None:
    pairs = ((_lanes, _lanes), (_lanes, types.float64), (types.float64, _lanes))

    def lower(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return getattr(builder, instruction)(*(_as_vector(builder, a) for a in arguments), flags=["contract"])

    type_callable(operation)(lambda context: lambda left, right: _lanes if (left, right) in pairs else None)
    for pair in pairs:
        lower_builtin(operation, *pair)(lower)


for _name, _instruction in (("add", "fadd"), ("sub", "fsub"), ("mul", "fmul"), ("truediv", "fdiv")):
    _define(getattr(operator, _name), _instruction)
    _define(getattr(operator, f"i{_name}"), _instruction)


def _vector(typing: Any, first: Any, second: Any, third: Any, fourth: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        vector = _VECTOR(ir.Undefined)
        for at, value in enumerate(arguments):
            vector = builder.insert_element(vector, value, _INDEX(at))
        return vector

    return _lanes(*[types.float64] * LANES), generate


def _lane(typing: Any, vector: Any, at: Any) -> Any:
    return types.float64(_lanes, types.intp), lambda context, builder, signature, pair: builder.extract_element(*pair)


def _splat(typing: Any, value: Any) -> Any:
    return _lanes(types.float64), lambda context, builder, signature, arguments: _as_vector(builder, arguments[0])


def _if_negative(typing: Any, test: Any, then: Any, otherwise: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.select(builder.fcmp_ordered("<", arguments[0], _ZERO), *arguments[1:])

    return _lanes(_lanes, _lanes, _lanes), generate


def _negative_part(typing: Any, vector: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.select(builder.fcmp_ordered("<", arguments[0], _ZERO), arguments[0], _ZERO)

    return _lanes(_lanes), generate


def _total(typing: Any, vector: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        first, second, third, fourth = (builder.extract_element(arguments[0], _INDEX(at)) for at in range(LANES))
        return builder.fadd(builder.fadd(first, third), builder.fadd(second, fourth))

    return types.float64(_lanes), generate


def _field(context: Any, builder: Any, array_type: Any, array: Any, name: str) -> Any:
    return context.data_model_manager[array_type].get(builder, array, name)


def _gather(typing: Any, values: Any, first: Any, gap: Any) -> Any:
    """Four values that lie ``gap`` apart. A position beyond either end gives the value at that end."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        (array, at, step), vector = arguments, _VECTOR(ir.Undefined)
        data, size = (_field(context, builder, signature.args[0], array, name) for name in ("data", "nitems"))
        zero, last = at.type(0), builder.sub(size, at.type(1))
        for i in range(LANES):
            inside = builder.select(builder.icmp_signed(">", at, last), last, at)
            inside = builder.select(builder.icmp_signed("<", inside, zero), zero, inside)
            vector = builder.insert_element(vector, builder.load(builder.gep(data, [inside])), _INDEX(i))
            at = builder.add(at, step)
        return vector

    return _lanes(types.Array(types.float64, 1, "C", readonly=True), types.intp, types.intp), generate


def _cell(context: Any, builder: Any, table: Any, row: Any, column: Any) -> Any:
    """The address of ``table[row, column]``. As everywhere in a kernel, the indices are not checked."""
    data, shape = (_field(context, builder, _TABLE, table, name) for name in ("data", "shape"))
    at = builder.add(builder.mul(row, builder.extract_value(shape, 1)), column)
    return builder.gep(builder.bitcast(data, _VECTOR.as_pointer()), [at])


def _load(typing: Any, table: Any, row: Any, column: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.load(_cell(context, builder, *arguments), align=8)

    return _lanes(_TABLE, types.intp, types.intp), generate


def _store(typing: Any, table: Any, row: Any, column: Any, vector: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        builder.store(arguments[3], _cell(context, builder, *arguments[:3]), align=8)

    return types.none(_TABLE, types.intp, types.intp, _lanes), generate


def _add(typing: Any, table: Any, row: Any, column: Any, vector: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        cell = _cell(context, builder, *arguments[:3])
        builder.store(builder.fadd(builder.load(cell, align=8), arguments[3], flags=["contract"]), cell, align=8)

    return types.none(_TABLE, types.intp, types.intp, _lanes), generate


class _InterpretedLanes(np.ndarray):
    """The same type without the compiler. Like a float, and unlike an array, ``+=`` makes a new value."""

    def __iadd__(self, other: Any) -> Any:  # type: ignore[misc]
        return self + other

    def __imul__(self, other: Any) -> Any:  # type: ignore[misc]
        return self * other


def _interpreted(values: Any) -> Any:
    return np.array(values, dtype=float).view(_InterpretedLanes)


def _either(compiled: Any, interpreted: Any) -> Any:
    return interpreted if config.DISABLE_JIT else intrinsic(compiled)


vector = _either(_vector, lambda *values: _interpreted(values))
splat = _either(_splat, lambda value: _interpreted([value] * LANES))
lane = _either(_lane, operator.getitem)
total = _either(_total, lambda lanes: (lanes[0] + lanes[2]) + (lanes[1] + lanes[3]))
if_negative = _either(_if_negative, lambda test, then, otherwise: _interpreted(np.where(test < 0, then, otherwise)))
negative_part = _either(_negative_part, lambda lanes: _interpreted(np.where(lanes < 0, lanes, 0.0)))
gather = _either(_gather, lambda y, first, gap: _interpreted(y.take(first + gap * np.arange(LANES), mode="clip")))
load = _either(_load, lambda table, row, column: _interpreted(table[row, column]))
store = _either(_store, lambda table, row, column, lanes: np.copyto(table[row, column], lanes))
add = _either(_add, lambda table, row, column, lanes: np.copyto(table[row, column], table[row, column] + lanes))


def aligned(rows: int, columns: int) -> FloatArray:
    """A table of zeros for `load`, `store` and `add`. No cell straddles two of the processor's cache lines."""
    size = rows * columns * LANES
    memory = np.zeros(size + LANES)
    first = -(memory.ctypes.data // memory.itemsize) % LANES
    return memory[first : first + size].reshape(rows, columns, LANES)
