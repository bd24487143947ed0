"""The loops of error diffusion, to levels and to palettes.

A pixel needs the error of its left neighbour, so a row cannot be vectorised. A slanted column can:
each of LANES rows runs a few pixels behind the one above, and one step of this wavefront settles a
pixel in all of them. Its pixels come as slant.py lays them out, and `errors[step, lane]` is kept
flat, so that a tap is a fixed distance back. Serpentine scans and changing weights rule the
wavefront out, and go pixel by pixel: here to a palette, and in scanning.py to levels.

Values are float32. Indices into the flat arrays are unsigned, or numba would test each for a sign.
"""

import numpy as np

from printsep.core import Array, F, U
from printsep.halftone.slant import AT_ONCE, BLOCK, LANES, PITCH, clear_outside
from printsep.jit.compiled import compiled, instruction, unowned
from printsep.jit.simd import Value, Vectors
from printsep.palette.gamut import FIELD, FRACTION
from printsep.palette.nearest import match, to_lab_in_place
from printsep.palette.scores import key_at, nearer, score
from printsep.palette.whole_keys import RUN

TINY = F(1e-9)  # errors below this are dropped before they decay into slow subnormal numbers
FAR, TOTALS, POINTS, FOUND, SCRATCH_ROWS = 0, 3, 6, 10, 11  # the rows of scratch for diffusing to a palette
INDEX_MASK = 0xFF  # the spare bits of a palette's packed colour, which hold what is written for it
MAX_COLOR_ERROR = F(160)  # where a palette cannot pay a debt back, it must not grow


def _taps(
    code: Vectors, errors: Value, at: Value, back: Value, weights: Value, lanes: int
) -> list[tuple[Value, Value]]:
    """The weight and the errors of each of the first four taps, for some lanes."""
    starts = (code.llvm.sub(at, code.item(back, tap)) for tap in range(4))
    return [
        (code.repeated(code.item(weights, tap), lanes), code.load(errors, start, lanes))
        for tap, start in enumerate(starts)
    ]


def _plus_due(code: Vectors, value: Value, taps: list[tuple[Value, Value]]) -> Value:
    for weight, errors in taps:
        value = code.multiplied_and_added(weight, errors, value)
    return value


def unless_tiny(code: Vectors, error: Value) -> Value:
    tiny, zero = (code.floats(number, error.type.count) for number in (TINY, 0))
    return code.if_above(code.of_floats("fabs", error), tiny, error, zero)


def _held(code: Vectors, value: Value, low: Value, high: Value) -> Value:
    raised = code.if_above(value, low, value, low)
    return code.if_above(high, raised, raised, high)


@instruction("array", "intp", "array", "intp", "array", "array", "float32")
def _add_due(
    code: Vectors, far: Value, lane: Value, errors: Value, at: Value, back: Value, weights: Value, kept: Value
) -> None:
    """Four more taps. `kept` is 0 for the first four, and then 1."""
    first, *others = _taps(code, errors, code.llvm.add(at, lane), back, weights, AT_ONCE)
    # The first share is rounded by itself. Any other rounding would move dots that users have already printed.
    due = code.multiplied_and_added(code.load(far, lane, AT_ONCE), code.repeated(kept, AT_ONCE), code.llvm.fmul(*first))
    code.store(_plus_due(code, due, others), far, lane)


@compiled
def _gather_far(far: Array, errors: Array, at: int, back: Array, weights: Array) -> None:
    """The error that is due from all taps but the first four, which the settling loop adds itself."""
    for tap in range(4, len(back), 4):
        for lane in range(0, len(far), AT_ONCE):
            _add_due(far, lane, errors, at, back[tap:], weights[tap:], F(tap > 4))


@compiled
def _place(step: int, size: int) -> int:
    """Where in the errors a step's first lane is."""
    return size - (BLOCK - 1 - step % BLOCK) * PITCH - LANES


@compiled
def _end_step(errors: Array, step: int, skew: int, above: Array, below: Array) -> None:
    """Bring in the errors of the strip above, keep those for the strip below, and make room for the next step."""
    (depth, width), at = above.shape, _place(step, len(errors))
    for row in range(depth):
        lane = row - depth
        x = step - skew * lane
        errors[U(at + lane)] = above[row, x] if 0 <= x < width else F(0)
        x -= skew * LANES
        if 0 <= x < width:
            below[row, x] = errors[U(at + LANES + lane)]
    if step % BLOCK == BLOCK - 1:
        for i in range(len(errors) - BLOCK * PITCH):
            errors[U(i)] = errors[U(i + BLOCK * PITCH)]


@compiled
def nearest_level(wanted: np.float32, total: np.float32) -> np.float32:
    """Never beyond the two levels around the tone, so that pure black and white stay pure."""
    return min(max(np.floor(total + F(0.5)), np.floor(wanted)), np.ceil(wanted))


def _positions(code: Vectors, tones: Value, lane: Value, scale: Value) -> Value:
    """Of AT_ONCE tones. `scale` is a factor, or a table."""
    positions = code.floats(0, AT_ONCE)
    if scale.type == positions.type.element:
        as_floats = code.llvm.sitofp(code.widened(code.load(tones, lane, AT_ONCE), 32), positions.type)
        return code.llvm.fmul(as_floats, code.repeated(scale, AT_ONCE))
    for at in range(AT_ONCE):
        tone = code.llvm.zext(code.item(tones, code.plus(lane, at)), lane.type)
        positions = code.llvm.insert_element(positions, code.item(scale, tone), lane.type(at))
    return positions


@instruction("array", "any", "float32", "array", "array", "intp", "array", "array", "array", "intp")
def _settle_levels(
    code: Vectors, tones: Value, scale: Value, rise: Value, far: Value, errors: Value, at: Value, back: Value,
    weights: Value, out: Value, lane: Value,
) -> None:  # fmt: skip
    """AT_ONCE lanes of one step, as `nearest_level` does it.

    The compiler would take one vector after the other, and the processor would wait for each result in turn.
    """
    wanted, at = _positions(code, tones, lane, scale), code.llvm.add(at, lane)
    near = _taps(code, errors, at, back, weights, AT_ONCE)
    total = _plus_due(code, code.llvm.fadd(wanted, code.load(far, lane, AT_ONCE)), near)
    low, high = code.of_floats("floor", wanted), code.of_floats("ceil", wanted)
    level = code.if_above(high, code.llvm.fadd(total, code.floats(0.5, AT_ONCE)), low, high)
    code.store(unless_tiny(code, code.llvm.fsub(total, level)), errors, at)
    written = code.llvm.fptosi(code.llvm.fmul(level, code.repeated(rise, AT_ONCE)), code.integer(32, AT_ONCE))
    code.store(code.llvm.trunc(written, code.integer(8, AT_ONCE)), out, lane)


@compiled
def wave_levels(
    tones: Array, scale: Array | np.float32, rise: np.float32, back: Array, weights: Array,
    skew: int, errors: Array, above: Array, below: Array, out: Array,
) -> None:  # fmt: skip
    """`scale` is a table of each tone's position, or the factor that gives it. `out` gets the level times `rise`."""
    tones, back, weights, out = unowned(tones), unowned(back), unowned(weights), unowned(out)
    lanes, width = tones.shape[1], above.shape[1]
    far, errors = np.zeros(lanes, F), unowned(errors)
    for step in range(-skew * len(above), 0):
        _end_step(errors, step, skew, above, below)
    for step in range(len(tones)):
        at = _place(step, len(errors))
        _gather_far(far, errors, at, back, weights)
        for lane in range(0, lanes, AT_ONCE):
            _settle_levels(tones[step], scale, rise, far, errors, at, back, weights, out[step], lane)
        clear_outside(errors[at : at + lanes], step, skew, lanes, width)
        _end_step(errors, step, skew, above, below)


@compiled
def _color_error(total: np.float32, color: np.float32) -> np.float32:
    error = min(max(total - color, -MAX_COLOR_ERROR), MAX_COLOR_ERROR)
    return error if abs(error) > TINY else F(0)


@compiled
def _channel(packed: int, channel: int) -> np.float32:
    return F(np.int32(packed >> (FIELD * channel) & (1 << FIELD) - 1)) * F(2.0**-FRACTION)


def _unpacked(code: Vectors, colors: Value, lane: Value, spare: int = 0) -> tuple[list[Value], Value, Value]:
    """The channels of RUN packed colours without some spare bits, the words with those, and which are negative."""
    words = code.integer(32, RUN)
    halves = code.llvm.bitcast(code.load(colors, lane, RUN), code.integer(32, 2 * RUN))
    low, high = (code.shuffled(halves, halves, list(range(first, 2 * RUN, 2))) for first in (0, 1))
    middle = code.llvm.or_(code.llvm.lshr(low, words([FIELD] * RUN)), code.llvm.shl(high, words([32 - FIELD] * RUN)))
    fields = code.llvm.and_(low, words([~spare] * RUN)), middle, code.llvm.lshr(high, words([2 * FIELD - 32] * RUN))
    scale, mask = code.floats(2.0**-FRACTION, RUN), words([(1 << FIELD) - 1] * RUN)
    channels = [code.llvm.fmul(code.llvm.sitofp(code.llvm.and_(field, mask), scale.type), scale) for field in fields]
    return channels, low, code.llvm.icmp_signed("<", high, words([0] * RUN))


def _in_row(code: Vectors, at: Value, row: int, pitch: Value) -> Value:
    return code.llvm.add(at, code.llvm.mul(pitch, pitch.type(row)))


@instruction("array", "array", "intp", "intp", "array", "array", "array", "intp", "intp")
def _add_up_colors(
    code: Vectors, wanted: Value, errors: Value, at: Value, pitch: Value, back: Value, weights: Value,
    scratch: Value, lanes: Value, lane: Value,
) -> None:  # fmt: skip
    """For RUN lanes: the totals and the points, from the wanted colours and what is due."""
    channels, _, is_aside = _unpacked(code, wanted, lane)
    for channel, value in enumerate(channels):
        far, total, point = (_in_row(code, lane, row + channel, lanes) for row in (FAR, TOTALS, POINTS))
        own = _in_row(code, code.llvm.add(at, lane), channel, pitch)
        due = _plus_due(code, code.load(scratch, far, RUN), _taps(code, errors, own, back, weights, RUN))
        value = code.llvm.select(is_aside, value, code.llvm.fadd(value, due))
        code.store(value, scratch, total)
        code.store(value, scratch, point)


@instruction("array", "array", "array", "intp", "intp", "array", "intp", "array", "intp")
def _settle_colors(
    code: Vectors, wanted: Value, chosen: Value, errors: Value, at: Value, pitch: Value, scratch: Value,
    lanes: Value, out: Value, lane: Value,
) -> None:  # fmt: skip
    """For RUN lanes: the errors of the chosen colours, as `_color_error` gives them, and their indices."""
    (channels, words, _), is_aside = _unpacked(code, chosen, lane, INDEX_MASK), _unpacked(code, wanted, lane)[2]
    low, high, zero = (code.floats(number, RUN) for number in (-MAX_COLOR_ERROR, MAX_COLOR_ERROR, 0))
    for channel, value in enumerate(channels):
        total = code.load(scratch, _in_row(code, lane, TOTALS + channel, lanes), RUN)
        error = code.llvm.select(
            is_aside, zero, unless_tiny(code, _held(code, code.llvm.fsub(total, value), low, high))
        )
        code.store(error, errors, _in_row(code, code.llvm.add(at, lane), channel, pitch))
    code.store(code.llvm.trunc(words, code.integer(8, RUN)), out, lane)


@compiled
def wave_colors(
    wanted: Array, colors: Array, keys: Array, light: Array | None, to_xyz: Array, whole_keys: Array | None,
    lists: Array | None, back: Array, weights: Array, skew: int, errors: Array, above: Array, below: Array,
    scratch: Array, memory: Array, first: int, last: int, out: Array,
) -> None:  # fmt: skip
    """The steps from `first` to `last`.

    Colours are packed. A wanted one that is negative neither gives nor takes error.
    `scratch` has SCRATCH_ROWS of the lanes, and `memory` is from `whole_keys.memory_for`.
    """
    errors, above, below = unowned(errors), unowned(above), unowned(below)
    back, weights, to_xyz = unowned(back), unowned(weights), unowned(to_xyz)
    lanes, scratch, memory, keys = wanted.shape[1], unowned(scratch), unowned(memory), unowned(keys)
    wanted, out, pitch = unowned(wanted), unowned(out), errors.shape[1]
    points, found = scratch[POINTS:FOUND], scratch[FOUND].view(np.int32)
    # One array for both, or the compiler would look colours up with a gather instruction, which is slower.
    table = np.empty(256 + lanes, np.int64)
    chosen = table[256:]
    for k in range(len(colors)):
        table[k] = colors[k]
    for step in range(0 if first else -skew * above.shape[1], 0):
        for channel in range(3):
            _end_step(errors[channel], step, skew, above[channel], below[channel])
    for step in range(first, last):
        at = _place(step, pitch)
        for channel in range(3):
            _gather_far(scratch[FAR + channel], errors[channel], at, back, weights)
        for lane in range(0, lanes, RUN):
            _add_up_colors(wanted[step], errors, at, pitch, back, weights, scratch, lanes, lane)
        match(points, keys, light, to_xyz, whole_keys, lists, found, memory)
        for lane in range(lanes):
            chosen[lane] = table[np.uint32(found[lane])]
        for lane in range(0, lanes, RUN):
            _settle_colors(wanted[step], unowned(chosen), errors, at, pitch, scratch, lanes, out[step], lane)
        for channel in range(3):
            _end_step(errors[channel], step, skew, above[channel], below[channel])


@compiled
def scan_colors(
    wanted: Array, colors: Array, keys: Array, light: Array | None, to_xyz: Array, down: Array, across: Array,
    weights: Array, choices: Array, serpentine: bool, pending: Array, out: Array,
) -> None:  # fmt: skip
    height, width = out.shape
    margin = (pending.shape[1] - width) // 2
    total, point = np.empty(3, F), np.empty((3, 1), F)
    for y in range(height):
        sense = -1 if serpentine and y % 2 else 1
        for i in range(width):
            x = i if sense > 0 else width - 1 - i
            takes_part = F(wanted[y, x] >= 0)
            for channel in range(3):
                due = pending[y, margin + x, channel] * takes_part
                total[channel] = point[channel, 0] = _channel(wanted[y, x], channel) + due
            if light is not None:
                to_lab_in_place(point, light, to_xyz)
            nearest = F(np.inf), np.int32(0)
            for k in range(keys.shape[1]):
                nearest = nearer(nearest, score(point[0, 0], point[1, 0], point[2, 0], key_at(keys, k)), k)
            out[y, x] = colors[nearest[1]] & INDEX_MASK
            for channel in range(3):
                error = _color_error(total[channel], _channel(colors[nearest[1]] & ~INDEX_MASK, channel)) * takes_part
                for tap in range(len(down)):
                    share = weights[choices[y, x], tap] * error
                    pending[y + down[tap], margin + x + across[tap] * sense, channel] += share
