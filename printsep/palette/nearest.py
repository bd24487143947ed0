"""The loops that find the nearest colour of a palette, by trying them all in vectors.

A colour k is a key: −2k and k·k, in the space of matching. Values are float32.
"""

import numpy as np

from printsep.color.spaces import KNEE, TOE_SLOPE, TOE_START
from printsep.core import Array, F, U
from printsep.core.tones import aligned_zeros
from printsep.jit.compiled import compiled, instruction, unowned
from printsep.jit.simd import Value, Vectors
from printsep.palette.shortlists import nearest_listed

RUN, KEYS = 16, 8  # the points and the keys that `_lower_scores` takes at once
POINTS_AT_ONCE = 384
POINTS = 3 * 256  # where the points start in the memory of `_try_all_whole`, after the keys
# In integers, points and keys are scaled so that a score is 1,024 times the true one, which leaves room for an index.
POINT_SCALE, KEY_SCALE = 64, 16
# A first guess at a cube root, within 4%, as a mix of the fourth root and the square root.
FOURTH_ROOTS, SQUARE_ROOTS, NEVER_ZERO = F(0.62), F(0.4), F(1e-6)


def whole_keys_for(colors: Array) -> Array:
    """Three words per colour, padded to a multiple of KEYS: −2k as two pairs of int16, then k·k plus its index."""
    pairs = np.pad(-2 * KEY_SCALE * colors, ((0, 0), (0, 1))).astype("<i2").view("<i4")
    words = np.c_[pairs, POINT_SCALE * KEY_SCALE * (colors**2).sum(1) + np.arange(len(colors))]
    return np.pad(words, ((0, -len(words) % KEYS), (0, 0)), "edge").astype(np.int32).ravel()


@instruction("array", "intp", "intp", "intp", "intp")
def _lower_scores(code: Vectors, memory: Value, keys: Value, pairs: Value, others: Value, best: Value) -> None:
    """For RUN points and KEYS keys: best = min(best, the key's constant + its two pairs times the point's).

    A pair is two int16 in an int32, and a key is two pairs and a constant. All lie in one array, at these
    places, or the compiler would move loads out of the caller's loop and miss the multiply-and-add instruction.
    """

    def key(at: int) -> Value:
        return code.repeated(code.load_as(code.integer(32), memory, code.plus(keys, at)), RUN)

    points = [code.load(memory, at, RUN) for at in (pairs, others)]
    lowest = code.load(memory, best, RUN)
    for at in range(0, 3 * KEYS, 3):
        total = key(at + 2)
        for part, point in enumerate(points):
            total = code.llvm.add(total, code.sums_of_products(point, key(at + part)))
        lowest = code.llvm.select(code.llvm.icmp_signed("<", total, lowest), total, lowest)
    code.store(lowest, memory, best)


@compiled
def _lab_curve(t: np.float32) -> np.float32:
    """CIELAB's cube root and toe. Halley's method vectorises, and a call to cbrt does not."""
    half = np.sqrt(t)
    root = FOURTH_ROOTS * np.sqrt(half) + SQUARE_ROOTS * half + NEVER_ZERO
    for _ in range(2):
        cube = root * root * root
        root *= (cube + t + t) / (cube + cube + t)
    return root if t > F(KNEE**3) else t * F(TOE_SLOPE) + F(TOE_START)


@compiled
def to_lab_in_place(points: Array, light: Array, to_xyz: Array) -> None:
    """RGB points to CIELAB. `light` is the linear light of the values 0 to 256, which is interpolated."""
    for channel in range(3):
        for i in range(points.shape[1]):
            value = min(max(points[channel, i], F(0)), F(255))
            whole = np.uint32(np.int32(value))
            points[channel, i] = light[whole] + (light[whole + np.uint32(1)] - light[whole]) * (value - F(whole))
    (xr, xg, xb), (yr, yg, yb), (zr, zg, zb) = to_xyz[0], to_xyz[1], to_xyz[2]
    reds, greens, blues = points[0], points[1], points[2]
    for i in range(len(reds)):
        r, g, b = reds[i], greens[i], blues[i]
        x = _lab_curve(xr * r + xg * g + xb * b)
        y = _lab_curve(yr * r + yg * g + yb * b)
        z = _lab_curve(zr * r + zg * g + zb * b)
        reds[i], greens[i], blues[i] = F(116) * y - F(16), F(500) * (x - y), F(200) * (y - z)


@compiled
def score(u: np.float32, v: np.float32, w: np.float32, key: tuple) -> np.float32:
    """The squared distance, less the point's squared length, which all keys share. Exact for whole numbers."""
    return key[3] + u * key[0] + v * key[1] + w * key[2]


@compiled
def key_at(keys: Array, k: int) -> tuple:
    return keys[k, 0], keys[k, 1], keys[k, 2], keys[k, 3]


@compiled
def nearer(nearest: tuple, new: np.float32, k: int) -> tuple:
    return min(nearest[0], new), (np.int32(k) if new < nearest[0] else nearest[1])


@compiled
def try_all(points: Array, keys: Array, found: Array) -> None:
    """The nearest key to each point, the first on ties. Keys come in fours; the points' fourth row is scratch."""
    for i in range(len(found)):
        points[3, i] = np.inf
    for k in range(0, len(keys), 4):
        a, b, c, d = key_at(keys, k), key_at(keys, k + 1), key_at(keys, k + 2), key_at(keys, k + 3)
        for i in range(len(found)):
            u, v, w = points[0, i], points[1, i], points[2, i]
            nearest = nearer((points[3, i], found[i]), score(u, v, w, a), k)
            nearest = nearer(nearest, score(u, v, w, b), k + 1)
            nearest = nearer(nearest, score(u, v, w, c), k + 2)
            points[3, i], found[i] = nearer(nearest, score(u, v, w, d), k + 3)


def memory_for(whole_keys: Array | None, lanes: int) -> Array:
    memory = aligned_zeros((POINTS + 3 * lanes,), np.int32)
    if whole_keys is not None:
        memory[: len(whole_keys)] = whole_keys
    return memory


@compiled
def _fixed(value: np.float32) -> np.int32:
    """To the nearest quarter of a level, and scaled so that a product with a key leaves 8 bits for its index."""
    quarters = np.int32(np.floor(value * F(4) + F(0.5)))
    return np.int32(quarters * (POINT_SCALE // 4) & 0xFFFF)


@compiled
def _try_all_whole(points: Array, whole_keys: Array, lists: Array | None, memory: Array, found: Array) -> None:
    """`try_all` in 16-bit integers, which takes half the instructions. The lowest score ends in its key's index."""
    lanes = len(found)
    pairs, others, best = U(POINTS), U(POINTS + lanes), U(POINTS + 2 * lanes)
    for i in range(lanes):
        memory[pairs + U(i)] = _fixed(points[0, i]) | _fixed(points[1, i]) << 16
        memory[others + U(i)], memory[best + U(i)] = _fixed(points[2, i]), 2**31 - 1
    if lists is not None:
        nearest_listed(memory[POINTS:], memory[: len(whole_keys)], unowned(lists), found)
        return
    for key in range(0, len(whole_keys), 3 * KEYS):
        for at in range(POINTS, POINTS + lanes, RUN):
            _lower_scores(memory, key, at, at + lanes, at + 2 * lanes)
    for i in range(lanes):
        found[i] = memory[best + U(i)] & 0xFF


@compiled
def match(
    points: Array, keys: Array, light: Array | None, to_xyz: Array, whole_keys: Array | None, lists: Array | None,
    found: Array, memory: Array,
) -> None:  # fmt: skip
    """The nearest key to each point. `lists` are those of shortlists.py. The points are used up."""
    if light is not None:
        to_lab_in_place(points, light, to_xyz)
    if whole_keys is None:
        try_all(points, keys, found)
    else:
        _try_all_whole(points, whole_keys, lists, memory, found)


@compiled
def match_colors(
    red: Array, green: Array, blue: Array, work: Array, keys: Array, light: Array | None, to_xyz: Array,
    whole_keys: Array | None, memory: Array, out: Array,
) -> None:  # fmt: skip
    """Without diffusion, on flat arrays. `work` is the working value of each stored one."""
    size = POINTS_AT_ONCE
    points, found = np.zeros((4, size), F), np.zeros(size, np.int32)
    for start in range(0, len(out), size):
        count = min(size, len(out) - start)
        for i in range(count):
            at = U(start + i)
            points[0, i], points[1, i], points[2, i] = work[red[at]], work[green[at]], work[blue[at]]
        match(points, keys, light, to_xyz, whole_keys, None, found, memory)
        for i in range(count):
            out[U(start + i)] = found[i]
