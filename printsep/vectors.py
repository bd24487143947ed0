"""Inner loops written as vectors, because the compiler does not find these forms itself.

LLVM fits the vectors to any processor. This module needs numba, so it is imported only when it is used.
"""

from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.extending import intrinsic

from printsep.compiled import compiled
from printsep.tones import Array

RUN, WORD = 16, 64  # pixels in a vector. Neither may exceed raster.OVERRUN.
KEYS = 8
_INT = ir.IntType(32)


def _place(context: Any, builder: Any, array_type: Any, array: Any, at: Any, count: int) -> Any:
    """A pointer to `count` values of a flat array."""
    data = context.make_array(array_type)(context, builder, array).data
    return builder.bitcast(
        builder.gep(data, [at]), ir.VectorType(context.get_data_type(array_type.dtype), count).as_pointer()
    )


def _repeated(builder: Any, value: Any, count: int) -> Any:
    single = builder.insert_element(ir.VectorType(value.type, count)(None), value, _INT(0))
    return builder.shuffle_vector(single, single, ir.VectorType(_INT, count)(None))


def _between(builder: Any, one: Any, other: Any, share: Any) -> Any:
    """one − one·share + other·share, each product out of 65,536: one instruction for each."""
    wide = ir.VectorType(_INT, share.type.count)

    def part(tones: Any) -> Any:
        product = builder.mul(builder.zext(tones, wide), builder.zext(share, wide))
        return builder.trunc(builder.lshr(product, wide([16] * wide.count)), share.type)

    return builder.add(builder.sub(one, part(one)), part(other))


@intrinsic
def _blend_run(_: Any, one: Any, other: Any, shares: Any, x: Any, out: Any, at: Any) -> Any:
    def build(context: Any, builder: Any, signature: Any, given: Any) -> Any:
        start, end = (_repeated(builder, tone, RUN) for tone in given[:2])
        share = builder.load(_place(context, builder, shares, given[2], given[3], RUN), align=2)
        target = _place(context, builder, out, given[4], given[5], RUN)
        builder.store(_between(builder, start, end, share), target, align=2)

    return types.void(types.uint16, types.uint16, shares, types.intp, out, types.intp), build


@intrinsic
def _screen_word(_: Any, rows: Any, upper: Any, lower: Any, shares: Any, y: Any, thresholds: Any, at: Any) -> Any:
    def build(context: Any, builder: Any, signature: Any, given: Any) -> Any:
        one, other, share, limits = (
            builder.load(_place(context, builder, signature.args[array], given[array], given[place], WORD), align=2)
            for array, place in ((0, 1), (0, 2), (3, 4), (5, 6))
        )
        above = builder.icmp_unsigned(">", _between(builder, one, other, share), limits)
        return builder.bitcast(above, ir.IntType(WORD))

    return types.uint64(rows, types.intp, types.intp, shares, types.intp, thresholds, types.intp), build


@intrinsic
def _transpose_square(_: Any, source: Any, start: Any, pitch: Any, out: Any, at: Any, out_pitch: Any) -> Any:
    def build(context: Any, builder: Any, signature: Any, given: Any) -> Any:
        def rows(array: int) -> list[Any]:
            first, step = given[array + 1 : array + 3]
            places = (builder.add(first, builder.mul(step, step.type(row))) for row in range(RUN))
            return [_place(context, builder, signature.args[array], given[array], place, RUN) for place in places]

        half, vectors = RUN // 2, [builder.load(row, align=1) for row in rows(0)]
        zips = [ir.VectorType(_INT, RUN)([part + i // 2 + i % 2 * RUN for i in range(RUN)]) for part in (0, half)]
        for _ in range(half.bit_length()):  # each perfect shuffle swaps one bit of row and column
            vectors = [
                builder.shuffle_vector(vectors[i], vectors[i + half], mask) for i in range(half) for mask in zips
            ]
        for vector, row in zip(vectors, rows(3), strict=True):
            builder.store(vector, row, align=1)

    return types.void(source, types.intp, types.intp, out, types.intp, types.intp), build


@intrinsic
def lower_scores(_: Any, memory: Any, keys: Any, pairs: Any, others: Any, best: Any) -> Any:
    """For RUN points and KEYS keys: best = min(best, the key's constant + its two pairs times the point's).

    A pair is two int16 in an int32, and a key is two pairs and a constant. All lie in one array, at these
    places, or the compiler would move loads out of the caller's loop and miss the multiply-and-add instruction.
    """

    def build(context: Any, builder: Any, signature: Any, given: Any) -> Any:
        def place(at: Any, count: int = RUN) -> Any:
            return _place(context, builder, memory, given[0], at, count)

        def halves(vector: Any) -> Any:
            shorts = builder.bitcast(vector, ir.VectorType(ir.IntType(16), 2 * RUN))
            return builder.sext(shorts, ir.VectorType(_INT, 2 * RUN))

        def key(at: int) -> Any:
            pointer = builder.bitcast(place(builder.add(given[1], given[1].type(at)), 1), _INT.as_pointer())
            return _repeated(builder, builder.load(pointer), RUN)

        points = [halves(builder.load(place(at), align=4)) for at in given[2:4]]
        lowest = builder.load(place(given[4]), align=4)
        masks = [ir.VectorType(_INT, RUN)(list(range(first, 2 * RUN, 2))) for first in (0, 1)]
        for at in range(0, 3 * KEYS, 3):
            score = key(at + 2)
            for part, point in enumerate(points):
                products = builder.mul(point, halves(key(at + part)))
                even, odd = (builder.shuffle_vector(products, products, mask) for mask in masks)
                score = builder.add(score, builder.add(even, odd))
            lowest = builder.select(builder.icmp_signed("<", score, lowest), score, lowest)
        builder.store(lowest, place(given[4]), align=4)

    return types.void(memory, types.intp, types.intp, types.intp, types.intp), build


@compiled
def transpose(source: Array, pitch: int, out: Array, out_pitch: int, height: int, width: int) -> None:
    """Between flat arrays, at least RUN each way. The last square of a row or column may overlap the one before."""
    for top in range(0, height, RUN):
        for left in range(0, width, RUN):
            y, x = min(top, height - RUN), min(left, width - RUN)
            _transpose_square(source, y * pitch + x, pitch, out, x * out_pitch + y, out_pitch)


@compiled
def blend_across(source: Array, edges: Array, shares: Array, out: Array) -> None:
    """Pixel x of the source and the next one are blended from column `edges[x]` on."""
    flat, last = out.reshape(-1), source.shape[1] - 1
    for y in range(len(source)):
        for x in range(source.shape[1]):
            one, other, column = source[y, x], source[y, np.uint64(min(x + 1, last))], edges[x]
            while column < edges[np.uint64(x + 1)]:
                _blend_run(one, other, shares, column, flat, y * out.shape[1] + column)
                column += RUN


@compiled
def blend_and_screen(
    source: Array, first: Array, shares: Array, tile: Array, period: int, shift: int, top: int, out: Array
) -> None:
    """Blend rows downwards and compare them with a tile, exactly as geometry.py and halftone/tiles.py do in turn.

    The first pixel is a word's lowest bit.
    `shares` has each row's WORD times: held in a register, the compiler would widen it and multiply slowly.
    """
    rows, thresholds = source.reshape(-1), tile.reshape(-1)
    for y in range(len(first)):
        upper, lower = first[y] * source.shape[1], min(first[y] + 1, len(source) - 1) * source.shape[1]
        line, at = (top + y) % len(tile) * tile.shape[1], (top + y) // len(tile) * shift % period
        for word in range(out.shape[1]):
            x = word * WORD
            out[y, word] = _screen_word(rows, upper + x, lower + x, shares, y * WORD, thresholds, line + at)
            at += WORD if at + WORD < period else WORD - period
