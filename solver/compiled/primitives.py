"""Machine-level building blocks: bit scans, short dot products and random numbers."""

import math
from collections.abc import Callable
from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic

from solver.compiled.jit import CHECKED, INTERPRETED, Array, inline

LANES = 8
"""Rows given to `dot` are padded with zeros to a multiple of this."""


def _lowest_bit(_typing: Any, _word: Any) -> Any:
    def emit(_context: Any, builder: Any, _signature: Any, arguments: Any) -> Any:
        return builder.cttz(arguments[0], cgutils.true_bit)

    return types.int64(types.int64), emit


def _set_bits(_typing: Any, _word: Any) -> Any:
    def emit(_context: Any, builder: Any, _signature: Any, arguments: Any) -> Any:
        return builder.ctpop(arguments[0])

    return types.int64(types.int64), emit


def _dot(_typing: Any, matrix: Any, _row: Any, vector: Any) -> Any:
    def emit(context: Any, builder: Any, _signature: Any, arguments: Any) -> Any:
        rows = context.make_array(matrix)(context, builder, arguments[0])
        other = context.make_array(vector)(context, builder, arguments[2])
        block = ir.VectorType(ir.FloatType(), LANES)
        row = builder.gep(rows.data, [builder.mul(arguments[1], other.nitems)])
        total = cgutils.alloca_once_value(builder, block([0.0] * LANES))
        start, step = other.nitems.type(0), other.nitems.type(LANES)
        with cgutils.for_range_slice(builder, start, other.nitems, step) as (index, _):
            left, right = (
                builder.load(
                    builder.bitcast(builder.gep(data, [index]), block.as_pointer()), align=4
                )
                for data in (row, other.data)
            )
            builder.store(builder.fadd(builder.load(total), builder.fmul(left, right)), total)
        sums = builder.load(total)
        for shift in (4, 2, 1):
            lanes = ir.VectorType(ir.IntType(32), LANES)([lane ^ shift for lane in range(LANES)])
            sums = builder.fadd(sums, builder.shuffle_vector(sums, sums, lanes))
        return builder.fpext(builder.extract_element(sums, ir.IntType(32)(0)), ir.DoubleType())

    return types.float64(matrix, types.int64, vector), emit


def _plain_lowest_bit(word: int) -> int:
    return (int(word) & -int(word)).bit_length() - 1


def _plain_set_bits(word: int) -> int:
    return (int(word) % 2**64).bit_count()


def _plain_dot(matrix: Array, row: int, vector: Array) -> float:
    """Adds in the same order as `_dot`, whose reads no bounds check would see."""
    halves = _lanes(matrix[row], vector, 0) + _lanes(matrix[row], vector, 2)
    return float(
        np.float64(halves + (_lanes(matrix[row], vector, 1) + _lanes(matrix[row], vector, 3)))
    )


@inline
def _lanes(left: Array, right: Array, lane: int) -> Any:
    low = high = np.float32(0)
    for index in range(lane, len(right), LANES):
        low += left[index] * right[index]
        high += left[index + 4] * right[index + 4]
    return low + high


lowest_bit: Callable[[int], int] = _plain_lowest_bit if INTERPRETED else intrinsic(_lowest_bit)
"""The index of the lowest set bit of a word that is not zero."""

set_bits: Callable[[int], int] = _plain_set_bits if INTERPRETED else intrinsic(_set_bits)

dot: Callable[[Array, int, Array], float] = (
    inline(_plain_dot) if CHECKED or INTERPRETED else intrinsic(_dot)
)
"""`matrix[row] @ vector` in float32.

LLVM's own vectoriser leaves rows as short as ours to its scalar tail loop. The fixed order of
additions also gives the same sum on every processor.
"""


def random_state(seed: int) -> Array:
    return np.random.SeedSequence(seed).generate_state(1, np.uint64)


@inline
def _random_bits(state: Array) -> Any:
    """The top 32 bits of SplitMix64."""
    state[0] += np.uint64(0x9E3779B97F4A7C15)
    bits = state[0]
    bits = (bits ^ (bits >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    bits = (bits ^ (bits >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return np.int64(bits >> np.uint64(32))


@inline
def below(state: Array, count: int) -> int:
    """Uniform on 0 to count − 1."""
    return int(_random_bits(state) * count >> 32)


@inline
def another(state: Array, count: int, taken: int) -> int:
    """Uniform on 0 to count − 1, without `taken`."""
    drawn = below(state, count - 1)
    return drawn + (drawn >= taken)


@inline
def exponential(state: Array) -> float:
    """Metropolis accepts exactly the rises below the temperature times this draw."""
    return -math.log((_random_bits(state) + 0.5) / 2.0**32)
