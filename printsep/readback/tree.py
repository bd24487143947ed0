"""Decision trees that read a halftone (Kim and Queiroz 2003; Kim 2004).

Each node tests one pixel of an 8×8 window, and each leaf holds a grey, or a block of them for zooming.
Nodes are stored level by level, so the children of the nth inner node are 2n + 1 and 2n + 2.
"""

import hashlib
from collections.abc import Iterable
from pathlib import Path

import numpy as np

from printsep.adapters.callers import AnyImage, take
from printsep.core import Array, FileError, ImageError, StrPath, U, settings
from printsep.formats.models import read_model, write_model
from printsep.jit.compiled import compiled
from printsep.ops.alpha import flattened
from printsep.proof.pictures import as_picture

SIDE, BEFORE = 8, 3  # the window, and how much of it lies above and left of its pixel
MARGIN = SIDE - 1 - BEFORE
LEAF = 255
MAX_FACTOR, MAX_NODES = 8, 3_000_000
TRUST = 8  # a node's own mean counts as much as its parent's when it has this many samples
OVER_CHANCE, LEAST_GAIN = 8, 1e-3  # a split must gain this many times what a random one would, and at least this


def windows(white: Array) -> Array:
    """Each pixel's window as the 64 bits of a number, row by row from the lowest."""
    padded = np.pad(white, ((BEFORE, MARGIN),) * 2, "reflect").astype(np.uint8)
    height, width = white.shape
    rows = np.zeros((len(padded), width), np.uint8)
    for x in range(SIDE):
        rows |= padded[:, x : x + width] << x
    return np.stack([rows[y : y + height] for y in range(SIDE)], axis=-1).view("<u8")[..., 0]


@compiled
def _descend(patterns: Array, tests: Array, links: Array, out: Array) -> None:
    for i in range(len(patterns)):
        node = U(0)
        while tests[node] != LEAF:
            node = U(links[node]) + (patterns[i] >> U(tests[node]) & U(1))
        out[i] = links[node]


@compiled
def _best_test(ones: Array, sums: Array, totals: Array, size: int, min_leaf: int, least_gain: float) -> int:
    """The pixel of the window whose test lowers a node's squared error most, or LEAF if none gains enough."""
    best, test = least_gain, LEAF
    for bit in range(64):
        if min_leaf <= ones[bit] <= size - min_leaf:
            gain = 0.0
            for output in range(len(totals)):
                gain += (sums[output, bit] - float(totals[output]) * ones[bit] / size) ** 2
            gain *= size / (float(ones[bit]) * (size - ones[bit]))
            if gain > best:
                best, test = gain, bit
    return test


@compiled
def _grow(patterns: Array, targets: Array, min_leaf: int, tests: Array, values: Array) -> int:
    """Split wherever that lowers the squared error by more than chance would. Reorders the samples."""
    outputs = targets.shape[1]
    spans, count = np.zeros((len(tests), 2), np.int64), 1
    spans[0, 1] = len(patterns)
    ones, sums, totals = np.empty(64, np.int64), np.empty((outputs, 64), np.int64), np.empty(outputs, np.int64)
    node = 0
    while node < count:
        start, stop = spans[node]
        size, squares = stop - start, np.int64(0)
        ones[:], sums[:], totals[:] = 0, 0, 0
        for i in range(start, stop):
            pattern = np.int64(patterns[i])
            for bit in range(len(ones)):
                ones[bit] += pattern >> bit & 1
            for output in range(outputs):
                target = np.int64(targets[i, output])
                totals[output] += target
                squares += target * target
                for bit in range(len(ones)):
                    sums[output, bit] += -(pattern >> bit & 1) & target  # the target if the bit is set
        error = float(squares)
        for output in range(outputs):
            error -= float(totals[output]) ** 2 / size
            prior = TRUST if node else 0
            values[node, output] = (totals[output] + prior * values[node, output]) / (size + prior)
        least_gain = max(LEAST_GAIN, OVER_CHANCE * error / size / outputs)
        tests[node] = _best_test(ones, sums, totals, size, min_leaf, least_gain) if count + 2 <= len(tests) else LEAF
        if tests[node] != LEAF:
            middle = start
            for i in range(start, stop):
                if not patterns[i] >> U(tests[node]) & U(1):
                    patterns[i], patterns[middle] = patterns[middle], patterns[i]
                    for output in range(outputs):
                        targets[i, output], targets[middle, output] = (targets[middle, output], targets[i, output])
                    middle += 1
            spans[count, 0], spans[count, 1], spans[count + 1, 0], spans[count + 1, 1] = (start, middle, middle, stop)
            for output in range(outputs):
                values[count, output] = values[count + 1, output] = values[node, output]
            count += 2
        node += 1
    return count


def _channels(image: AnyImage) -> Array:
    raster = as_picture(flattened(take(image).raster))
    return np.moveaxis(np.atleast_3d(raster.gather(raster.planes, np.uint8)), -1, 0)


def _samples(halftone: Array, target: Array) -> tuple[Array, Array]:
    (channels, height, width), factor = halftone.shape, target.shape[1] // halftone.shape[1]
    if target.shape != (channels, height * factor, width * factor) or factor > MAX_FACTOR:
        raise ImageError(
            f"a target must have the channels of its halftone, and its size or up to {MAX_FACTOR} times that; "
            f"found {target.shape[::-1]} for {halftone.shape[::-1]}"
        )
    if ((halftone > 0) & (halftone < 255)).any():
        raise ImageError("the first image of each pair must be a halftone of black and white")
    blocks = target.reshape(channels, height, factor, width, factor).swapaxes(2, 3)
    return np.concatenate([windows(channel > 0).ravel() for channel in halftone]), blocks.reshape(-1, factor * factor)


class Tree:
    """A learnt tree for `Descreen` or `Zoom`. It comes from `Tree.train` or `Tree.load`."""

    def __init__(self, tests: Array, leaves: Array, path: Path | None = None) -> None:
        inner = tests != LEAF
        self._tests, self._leaves, self._path = tests, leaves, path
        self._links = np.where(inner, 2 * inner.cumsum() - 1, (~inner).cumsum() - 1).astype(np.uint32)
        self._digest = hashlib.sha256(tests.tobytes() + leaves.tobytes()).digest()

    @property
    def factor(self) -> int:
        """How many times larger than the halftone its result is; 1 for descreening."""
        return self._leaves.shape[1]

    @classmethod
    def train(cls, pairs: Iterable[tuple[AnyImage, AnyImage]], *, min_leaf: int = 8) -> "Tree":
        """Learn a tree. More pixels give a better one.

        Args:
            pairs: Pairs of images: (halftone, original), or for zooming (halftone, larger halftone).
            min_leaf: The fewest samples in a leaf, from 1 up; by default 8. More give a smaller tree.
        """
        settings.whole("min_leaf", min_leaf, 1, 10**9)
        samples = [_samples(_channels(halftone), _channels(target)) for halftone, target in pairs]
        if len({targets.shape[1] for _, targets in samples}) != 1:
            raise ImageError("training needs at least one pair, and the same ratio of sizes in all")
        patterns, targets = (np.concatenate(parts) for parts in zip(*samples, strict=True))
        room = min(MAX_NODES, 2 * len(patterns) // min_leaf + 1)
        tests, values = np.empty(room, np.uint8), np.zeros((room, targets.shape[1]), np.float32)
        count, factor = _grow(patterns, targets, int(min_leaf), tests, values), round(targets.shape[1] ** 0.5)
        leaves = np.rint(values[:count][tests[:count] == LEAF]).astype(np.uint8)
        return cls(tests[:count].copy(), leaves.reshape(-1, factor, factor))

    @classmethod
    def load(cls, path: StrPath) -> "Tree":
        """A tree that was saved.

        Args:
            path: The path of its file.
        """
        arrays = read_model(path, "tree")
        if [(array.dtype, array.ndim) for array in arrays] != [(np.uint8, 1), (np.uint8, 3)] or not _is_tree(*arrays):
            raise FileError(f"{path}: is a damaged model (its nodes do not form a tree)")
        return cls(arrays[0], arrays[1], Path(path).absolute())

    def save(self, path: StrPath) -> None:
        """Write it as a model file.

        Args:
            path: The path of the file, by custom ending in .tree.
        """
        write_model(path, "tree", [self._tests, self._leaves])

    def _predict(self, white: Array) -> Array:
        leaves = np.empty(white.shape, np.uint32)
        _descend(windows(white).ravel(), self._tests, self._links, leaves.ravel())
        return self._leaves[leaves].swapaxes(1, 2).reshape(len(white) * self.factor, -1)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Tree) and self._digest == other._digest

    def __hash__(self) -> int:
        return hash(self._digest)

    def __repr__(self) -> str:
        return f"<Tree of {len(self._leaves):,} leaves, factor {self.factor}>"


def _is_tree(tests: Array, leaves: Array) -> bool:
    inner = tests != LEAF
    if len(tests) > MAX_NODES or (tests[inner] >= SIDE * SIDE).any() or len(leaves) != (~inner).sum():
        return False
    start, stop = 0, 1
    for _ in range(SIDE * SIDE + 1):  # no path tests a pixel twice
        start, stop = stop, stop + 2 * int(inner[start:stop].sum())
    return start == stop == len(tests) and leaves.shape[1] == leaves.shape[2] <= MAX_FACTOR
