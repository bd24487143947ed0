"""`PaletteMap`: the tables that one palette needs for nearest-colour matching, error diffusion and ordered dither."""

import functools
import itertools
from collections import deque
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import NamedTuple

import numpy as np

from printsep.color.spaces import LUMA, TO_XYZ, to_lab, to_linear
from printsep.core import WHITE, Array, Rgb, look_up
from printsep.jit.compiled import compiled
from printsep.palette.color_table import ColorTable
from printsep.palette.gamut import Gamut, pack
from printsep.palette.hull import METRIC
from printsep.palette.nearest import POINTS_AT_ONCE, match_colors, memory_for, whole_keys_for
from printsep.palette.shortlists import WORTH_IT, empty_lists

SPACES = ("rgb", "lab")
LARGE = 250_000  # pixels, from which shortlists repay their making
TABLE_COST = 120_000_000  # pixels times colours that can be tried in the time that a photograph takes to fill a table
KEPT_LISTS = 4  # sets of shortlists, of 2 MB each
FLOAT_TO_XYZ = TO_XYZ.astype(np.float32)


class Targets(NamedTuple):
    """A palette as the loops want it."""

    work: Array  # the working value, from 0 to 255, of each stored value: itself, or its light
    colors: Array  # in working values, packed, with the user's index in the lowest byte
    keys: Array  # −2k and k·k for each colour k in the space of matching, padded to a multiple of four
    light: Array | None  # the light of each working value, when matching in CIELAB
    whole_keys: Array | None  # the keys in integers, when matching stored values


@compiled
def _add_up(red: Array, green: Array, blue: Array, parts: Array, indices: Array, out: Array) -> None:
    for i in range(len(out)):
        out[i] = indices[parts[0, red[i]] + parts[1, green[i]] + parts[2, blue[i]]]


def _keys_for(colors: Array) -> Array:
    keys = np.c_[-2 * colors, (colors**2).sum(1)]
    return np.pad(keys, ((0, -len(keys) % 4), (0, 0)), "edge").astype(np.float32)


class PaletteMap:
    """A palette's distinct colours, sorted from dark to light so that the user's order cannot decide a tie.

    `users` gives the user's index of each.
    """

    def __init__(
        self, sent: tuple[Rgb, ...], shown: tuple[Rgb, ...], space: str, linear: bool, clear: tuple[int, ...] = ()
    ) -> None:
        ranked = sorted(set(range(len(sent))) - set(clear), key=lambda at: (LUMA @ shown[at], shown[at], sent[at], at))
        users = [next(group) for _, group in itertools.groupby(ranked, shown.__getitem__)]
        self._idle_lists: deque[Array] = deque(maxlen=KEPT_LISTS)
        self.users, self._tries = np.array(users, np.uint8), 0
        self._sent, self._shown = [sent[at] for at in users], [shown[at] for at in users]
        self._stored = np.array(self._shown)
        values = np.arange(257) / 255  # one beyond white, to interpolate towards
        work = (to_linear(values) * 255 if linear else np.arange(257))[:256].astype(np.float32)
        colors = work[self._stored]
        if space == "lab":
            light = (values if linear else to_linear(values)).astype(np.float32)
            self.targets = Targets(work, pack(colors) | self.users, _keys_for(to_lab(self._stored / 255)), light, None)
        else:
            whole = None if linear else whole_keys_for(self._stored)
            self.targets = Targets(work, pack(colors) | self.users, _keys_for(colors), None, whole)

    @functools.cached_property
    def _table(self) -> ColorTable:
        work, _, keys, light, _ = self.targets
        return ColorTable(work, keys, light, FLOAT_TO_XYZ, np.resize(self.users, len(keys)))

    def matcher(self, pixels: int) -> Callable[..., Array]:
        """For a picture of that size: from 8-bit channels to the user's index of the nearest colour.

        A palette gets its table once trying all colours, on this picture and the earlier ones, would cost as much.
        """
        self._tries += pixels * len(self.users)
        return self._table.match if self._tries >= TABLE_COST else self._try_all

    def _try_all(self, red: Array, green: Array, blue: Array) -> Array:
        work, _, keys, light, whole_keys = self.targets
        out, memory = np.empty(red.shape, np.uint8), memory_for(whole_keys, POINTS_AT_ONCE)
        channels = red.ravel(), green.ravel(), blue.ravel()
        match_colors(*channels, work, keys, light, FLOAT_TO_XYZ, whole_keys, memory, out.ravel())
        return look_up(self.users, out)

    @contextmanager
    def shortlists(self, pixels: int) -> Iterator[Array | None]:
        """For diffusing a picture of that size, if they pay. They fill with use, so no two threads get the same."""
        if pixels < LARGE or len(self.users) < WORTH_IT or self.targets.whole_keys is None:
            yield None
            return
        try:
            lists = self._idle_lists.pop()
        except IndexError:
            lists = empty_lists()
        yield lists
        self._idle_lists.append(lists)

    def _gamut(self, *, mix_by_lab: bool = False, picks: bool = True) -> Gamut:
        # Pure black and white always take one colour, so that text and paper stay clean.
        distances = {pure: np.linalg.norm((self._stored - pure) @ METRIC.T, axis=1) for pure in ((0, 0, 0), WHITE)}
        own: dict[tuple[int, ...], int] = {pure: int(row.argmin()) for pure, row in distances.items()}
        own |= {color: index for colors in (self._sent, self._shown) for index, color in enumerate(colors)}
        lab = to_lab(self._stored / 255) if mix_by_lab else None
        return Gamut(self.targets.work[self._stored], self.targets.work, own, lab, picks=picks)

    @functools.cached_property
    def gamut(self) -> Gamut:
        return self._gamut()

    @functools.cached_property
    def gamut_for_diffusion(self) -> Gamut:
        return self._gamut(picks=False)

    @functools.cached_property
    def lab_gamut(self) -> Gamut:
        """The same colours, each mixed from those that are nearest in CIELAB."""
        return self._gamut(mix_by_lab=True)

    @property
    def has_one_mixture(self) -> bool:
        """Whether each colour that the palette can mix has only one way of being mixed."""
        return bool(np.linalg.matrix_rank(self._stored - self._stored[0]) == len(self._stored) - 1)

    @functools.cached_property
    def band_levels(self) -> list[tuple[int, ...]] | None:
        """The levels of each channel, if the palette is all greys or all combinations of such levels."""
        levels = [tuple(sorted(set(channel))) for channel in zip(*self._shown, strict=True)]
        if min(map(len, levels)) < 2:
            return None
        if not np.ptp(self._stored, axis=1).any():
            return levels[:1]
        return levels if np.prod(list(map(len, levels))) == len(self._shown) else None

    @functools.cached_property
    def _combinations(self) -> tuple[Array, Array]:
        """What each level of each channel adds to the number of a combination, and each number's index."""
        assert self.band_levels
        parts, stride = np.zeros((3, 256), np.uint8), 1
        for part, levels in zip(parts, self.band_levels, strict=False):
            part[list(levels)] = np.arange(len(levels)) * stride
            stride *= len(levels)
        indices = np.zeros(256, np.uint8)
        indices[sum(part[channel] for part, channel in zip(parts, self._stored.T, strict=True))] = self.users
        return parts, indices

    def index_of_levels(self, *channels: Array) -> Array:
        """The user's index of pixels whose one or three channels hold their `band_levels`."""
        out = np.empty(channels[0].shape, np.uint8)
        red, green, blue = (channel.ravel() for channel in channels * (3 // len(channels)))
        _add_up(red, green, blue, *self._combinations, out.ravel())
        return out


palette_map = functools.lru_cache(8)(PaletteMap)
