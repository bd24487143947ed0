"""Error diffusion to levels, a row at a time, for serpentine scans and weights that change.

Each pixel waits for the one before it. But a row soon forgets how it began: only a part of each error is passed along
it, so two runs from different errors agree to the last bit after a few dozen pixels. A row is therefore cut into
stretches that run side by side in a vector, each from a little before its start. Where a stretch then does not follow
from the one before it, it is mended pixel by pixel until it does. So the result is exactly that of the plain scan.

A line holds a row in the order of its scan, after RUN_UP zeros. Side by side, its values are in the order of
steps, and then of stretches.
"""

import numpy as np

from printsep.core import Array, F, U
from printsep.core.tones import aligned_zeros
from printsep.halftone.diffusion_loops import TINY, nearest_level, unless_tiny
from printsep.halftone.slant import SQUARE, transpose, transposed
from printsep.jit.compiled import compiled, instruction, unowned
from printsep.jit.simd import Value, Vectors

STRETCHES, RUN_UP = 32, 48  # and the pixels before each
LEAD = 8 * STRETCHES  # zeros before the errors that lie side by side, for the furthest tap to look back at
TOTAL, ERROR, OWED, WANTED, WEIGHTS = range(5)  # the lines; from the last on, one for each tap
FIELDS = 4  # of a pixel's record, that are fetched at once


@compiled
def _error(wanted: np.float32, total: np.float32) -> np.float32:
    error = total - nearest_level(wanted, total)
    return error if abs(error) > TINY else F(0)


def _with_shares(code: Vectors, sides: Value, owed: Value, weights: Value, errors: Value) -> Value:
    """For one step of all stretches: owed + weights × errors, rounded as the compiler rounds that for one pixel."""
    shares = code.llvm.fmul(*(code.load(sides, at, STRETCHES) for at in (weights, errors)), flags=["contract"])
    return code.llvm.fadd(code.load(sides, owed, STRETCHES), shares, flags=["contract"])


@instruction("array", "intp", "intp", "intp")
def _add_shares(code: Vectors, sides: Value, owed: Value, weights: Value, errors: Value) -> None:
    code.store(_with_shares(code, sides, owed, weights, errors), sides, owed)


@instruction("array", "intp", "intp")
def _settle(code: Vectors, sides: Value, at: Value, pitch: Value) -> None:
    """One step of all stretches, with the share of the step before, as `_error` does it."""

    def place(line: int) -> Value:
        return code.llvm.add(at, code.llvm.mul(pitch, pitch.type(line)))

    wanted = code.load(sides, place(WANTED), STRETCHES)
    step_before = (code.plus(place(line), -STRETCHES) for line in (WEIGHTS, ERROR))
    total = code.llvm.fadd(wanted, _with_shares(code, sides, place(OWED), *step_before))
    low, high = code.of_floats("floor", wanted), code.of_floats("ceil", wanted)
    level = code.if_above(high, code.llvm.fadd(total, code.floats(0.5, STRETCHES)), low, high)
    code.store(total, sides, place(TOTAL))
    code.store(unless_tiny(code, code.llvm.fsub(total, level)), sides, place(ERROR))


@compiled
def _run_side_by_side(lines: Array, sides: Array, across: Array, length: int, weights_change: bool) -> None:
    """From the lines of what is wanted and owed to those of totals and errors. `length` is that of a stretch."""
    steps, pitch = RUN_UP + length, sides.shape[1]
    for line in range(OWED, WEIGHTS + len(across) if weights_change else WEIGHTS):
        transpose(lines[line], length, sides[line, LEAD:], STRETCHES, STRETCHES, steps)
    for at in range(LEAD, LEAD + steps * STRETCHES, STRETCHES):
        for tap in range(len(across) - 1, 0, -1):
            earlier = at - across[tap] * STRETCHES
            _add_shares(sides, OWED * pitch + at, (WEIGHTS + tap) * pitch + earlier, ERROR * pitch + earlier)
        _settle(sides, at, pitch)
    for line in (TOTAL, ERROR):
        transpose(sides[line, LEAD + RUN_UP * STRETCHES :], STRETCHES, lines[line, RUN_UP:], length, length, STRETCHES)


@compiled
def _mend(lines: Array, across: Array, length: int, width: int) -> None:
    """Redo the start of each stretch, until as many errors in a row were already right as the taps reach back."""
    for start in range(RUN_UP + length, RUN_UP + width, length):
        at, right = start, 0
        while at < RUN_UP + width and right < across[-1]:
            owed = lines[OWED, at]
            for tap in range(len(across) - 1, -1, -1):
                owed += lines[WEIGHTS + tap, at - across[tap]] * lines[ERROR, at - across[tap]]
            total = lines[WANTED, at] + owed
            right = right + 1 if total == lines[TOTAL, at] else 0
            lines[TOTAL, at], lines[ERROR, at] = total, _error(lines[WANTED, at], total)
            at += 1


@instruction("array", "intp", "array", "intp", "array", "intp")
def _deal_records(
    code: Vectors, records: Value, size: Value, choices: Value, at: Value, lines: Value, pitch: Value
) -> None:
    """FIELDS of SQUARE pixels' records, one to each line. By shuffling, which is faster than gathering."""
    starts = [code.llvm.zext(code.load_as(code.integer(8), choices, code.plus(at, x)), at.type) for x in range(SQUARE)]
    parts = [code.load(records, code.llvm.mul(start, size), FIELDS) for start in starts]
    for first in range(0, SQUARE, 2 * FIELDS):
        for field, values in enumerate(transposed(code, parts[first : first + 2 * FIELDS])):
            code.store(values, lines, code.llvm.add(code.plus(at, first), code.llvm.mul(pitch, at.type(field))))


@compiled
def _copy_in_order(row: Array, table: Array | None, backwards: bool, out: Array) -> None:
    """A row in the order of its scan, looked up in the table if there is one."""
    last = len(row) - 1
    if backwards:
        for x in range(len(row)):
            out[x] = row[U(last - x)] if table is None else table[row[U(last - x)]]
    else:
        for x in range(len(row)):
            out[x] = row[x] if table is None else table[row[x]]


def scratch_for(width: int, fields: int) -> tuple[Array, Array]:
    """The lines, and the same side by side."""
    count, length = WANTED + fields, SQUARE * -(-width // (SQUARE * STRETCHES))
    lines = aligned_zeros((count, RUN_UP + STRETCHES * length), F)
    return lines, aligned_zeros((count, LEAD + (RUN_UP + length) * STRETCHES), F)


@instruction("float32", "float32", "float32", gives="float32")
def _plus_share(code: Vectors, owed: Value, weight: Value, error: Value) -> Value:
    """Rounded as in a plain loop. In one that runs backwards, the compiler would round the product by itself."""
    return code.multiplied_and_added(weight, error, owed)


@compiled
def _pass_down(errors: Array, shares: Array, backwards: bool, below: Array) -> None:
    last = len(below) - 1
    if backwards:
        for x in range(len(below)):
            below[x] = _plus_share(below[x], shares[U(last - x)], errors[U(last - x)])
    else:
        for x in range(len(below)):
            below[x] = _plus_share(below[x], shares[x], errors[x])


@compiled
def scan_levels(
    tones: Array, position: Array | None, down: Array, across: Array, records: Array, choices: Array | None,
    serpentine: bool, pending: Array, lines: Array, sides: Array, out: Array,
) -> None:  # fmt: skip
    """`out` gets the levels' numbers. The taps are as `Taps.for_scanning` has them. Strips start on even rows.

    A record is a position and then the weights, filled up to a multiple of FIELDS. Each pixel takes the one that
    `choices` names, or else the first. A table of `position` by tone overrides its position.
    `pending` is a ring of rows with a margin at both sides.
    """
    (height, width), in_row = tones.shape, (down == 0).sum()
    lines, sides = unowned(lines), unowned(sides)
    length, margin = (lines.shape[1] - RUN_UP) // STRETCHES, (pending.shape[1] - width) // 2
    levels, chosen = np.empty(width, np.uint8), np.zeros(width + SQUARE, np.uint8)
    for tap in range(len(down)):
        lines[WEIGHTS + tap], sides[WEIGHTS + tap] = records[0, 1 + tap], records[0, 1 + tap]
    wanted, totals, errors = lines[WANTED, RUN_UP:], lines[TOTAL, RUN_UP:], lines[ERROR, RUN_UP:]
    for y in range(height):
        backwards, owed = serpentine and y % 2 == 1, pending[y % len(pending)]
        if choices is not None:
            _copy_in_order(choices[y], None, backwards, chosen)
            for field in range(0, records.shape[1], FIELDS):
                fields, dealt = records[0, field:], lines[WANTED + field, RUN_UP:]
                for x in range(0, width, SQUARE):
                    _deal_records(fields, records.shape[1], chosen, x, dealt, lines.shape[1])
        if position is not None:
            _copy_in_order(tones[y], position, backwards, wanted)
        _copy_in_order(owed[margin : margin + width], None, backwards, lines[OWED, RUN_UP:])
        owed[:] = 0
        _run_side_by_side(lines, sides, across[:in_row], length, choices is not None)
        _mend(lines, across[:in_row], length, width)
        for x in range(width):
            levels[x] = np.int32(totals[x] - errors[x] + F(0.5))
        _copy_in_order(levels, None, backwards, out[y])
        for tap in range(in_row, len(down)):
            left = margin + (-across[tap] if backwards else across[tap])
            below = pending[(y + down[tap]) % len(pending), left : left + width]
            _pass_down(errors, lines[WEIGHTS + tap, RUN_UP:], backwards, below)
