"""`PaletteMap`: the tables that one palette needs for nearest-colour matching, error diffusion and ordered dither."""

import functools
import itertools
import math
from collections.abc import Callable
from contextlib import AbstractContextManager, nullcontext
from typing import NamedTuple

import numpy as np

from printsep.color.spaces import LUMA, TO_XYZ, to_lab, to_linear
from printsep.core import WHITE, Array, Rgb
from printsep.jit.compiled import compiled
from printsep.palette.color_table import ColorTable
from printsep.palette.gamut import Gamut, pack
from printsep.palette.hull import METRIC
from printsep.palette.mixing import Mixer
from printsep.palette.nearest import POINTS_AT_ONCE, match_colors
from printsep.palette.scores import keys_for
from printsep.palette.shortlists import WORTH_IT, lists_for
from printsep.palette.whole_keys import memory_for, whole_keys_for

SPACES = ("rgb", "lab")
LARGE = 30_000  # pixels, from which shortlists repay their making
TABLE_COST = 120_000_000  # pixels times colours that can be tried in the time that a photograph takes to fill a table
KEPT_TABLES = 2  # of 16 MB each. With so few, a new one soon gets an old one's memory, which is quicker than fresh.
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


def _as_array(colors: tuple[Rgb, ...]) -> Array:
    return np.frombuffer(bytes(itertools.chain.from_iterable(colors)), np.uint8).reshape(-1, 3).astype(np.int64)


class PaletteMap:
    """A palette's distinct colours, sorted from dark to light so that the user's order cannot decide a tie.

    `users` gives the user's index of each.
    """

    def __init__(
        self, sent: tuple[Rgb, ...], shown: tuple[Rgb, ...], space: str, linear: bool, clear: tuple[int, ...] = ()
    ) -> None:
        colors, for_device = _as_array(shown), _as_array(sent)
        order = np.lexsort((*for_device.T[::-1], *colors.T[::-1], np.vecdot(colors, LUMA)))
        ranked = order[~np.isin(order, clear)] if clear else order
        users = ranked[np.diff(colors[ranked], axis=0, prepend=-1).any(1)]
        self.users, self._tries = users.astype(np.uint8), 0
        self._sent, self._stored = for_device[users], colors[users]
        values = np.arange(257) / 255  # one beyond white, to interpolate towards
        work = (to_linear(values) * 255 if linear else np.arange(257))[:256].astype(np.float32)
        colors = work[self._stored]
        if space == "lab":
            light = (values if linear else to_linear(values)).astype(np.float32)
            self.targets = Targets(work, pack(colors) | self.users, keys_for(to_lab(self._stored / 255)), light, None)
        else:
            whole = None if linear else whole_keys_for(self._stored)
            self.targets = Targets(work, pack(colors) | self.users, keys_for(colors), None, whole)

    def matcher(self, pixels: int) -> Callable[..., Array]:
        """For a picture of that size: from 8-bit channels to the user's index of the nearest colour.

        A palette gets its table once searching, in this picture and the earlier ones, would cost as much.
        """
        has_lists = self.targets.whole_keys is not None  # with which any palette costs about as much as a small one
        self._tries += pixels * (min(len(self.users), WORTH_IT) if has_lists else len(self.users))
        if self._tries >= TABLE_COST:
            return _table_of(self).match
        return functools.partial(self._search, pixels)

    def _search(self, pixels: int, red: Array, green: Array, blue: Array) -> Array:
        work, _, keys, light, whole_keys = self.targets
        out, memory = np.empty(red.shape, np.uint8), memory_for(whole_keys, POINTS_AT_ONCE)
        given = red.ravel(), green.ravel(), blue.ravel(), work, keys, light, FLOAT_TO_XYZ, whole_keys
        with self.shortlists(pixels) as lists:
            match_colors(*given, lists, self.users, memory, out.ravel())
        return out

    def shortlists(self, pixels: int) -> AbstractContextManager[Array | None]:
        """For a picture of that size, if they pay."""
        pays = pixels >= LARGE and len(self.users) >= WORTH_IT and self.targets.whole_keys is not None
        return lists_for(self.targets.keys) if pays else nullcontext()

    @functools.cached_property
    def _for_mixing(self) -> tuple[Array, Array, Array]:
        """The colours in working values, those values, and the pixels that always take one colour.

        Besides the palette's own, those are pure black and white, so that text and paper stay clean.
        """
        pure, places = np.array([(0, 0, 0), WHITE]), np.arange(len(self.users))
        nearest = np.linalg.norm((self._stored - pure[:, None]) @ METRIC.T, axis=2).argmin(1)
        own = np.column_stack([np.vstack([pure, self._sent, self._stored]), np.concatenate([nearest, places, places])])
        return self.targets.work[self._stored], self.targets.work, own

    @functools.cached_property
    def gamut(self) -> Gamut:
        return Gamut(*self._for_mixing)

    @functools.cached_property
    def mixtures(self) -> Mixer:
        return Mixer(*self._for_mixing)

    @functools.cached_property
    def lab_mixtures(self) -> Mixer:
        """Each colour is mixed from those that are nearest in CIELAB."""
        return Mixer(*self._for_mixing, to_lab(self._stored / 255))

    @property
    def has_one_mixture(self) -> bool:
        """Whether each colour that the palette can mix has only one way of being mixed."""
        return bool(np.linalg.matrix_rank(self._stored - self._stored[0]) == len(self._stored) - 1)

    @functools.cached_property
    def band_levels(self) -> list[tuple[int, ...]] | None:
        """The levels of each channel, if the palette is all greys or all combinations of such levels."""
        levels = [tuple(sorted(set(channel))) for channel in self._stored.T.tolist()]
        if min(map(len, levels)) < 2:
            return None
        if not np.ptp(self._stored, axis=1).any():
            return levels[:1]
        return levels if math.prod(map(len, levels)) == len(self._stored) else None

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


@functools.lru_cache(KEPT_TABLES)
def _table_of(mapping: PaletteMap) -> ColorTable:
    work, _, keys, light, _ = mapping.targets
    return ColorTable(work, keys, light, FLOAT_TO_XYZ, np.resize(mapping.users, keys.shape[1]))


palette_map = functools.lru_cache(8)(PaletteMap)
