"""A palette made ready for matching, diffusion and thresholds."""

import functools
import itertools

import numpy as np

from printsep.color.gamut import Gamut, pack
from printsep.color.hull import METRIC
from printsep.color.spaces import LUMA, to_lab, to_linear
from printsep.compiled import compiled
from printsep.halftone.diffusion import Targets
from printsep.tones import WHITE, Array, Rgb

SPACES = ("rgb", "lab")


@compiled
def _add_up(red: Array, green: Array, blue: Array, parts: Array, indices: Array, out: Array) -> None:
    for i in range(len(out)):
        out[i] = indices[parts[0, red[i]] + parts[1, green[i]] + parts[2, blue[i]]]


def _whole_keys(colors: Array) -> Array:
    """Three words per colour, padded to eights: −32·k as two pairs of int16, then 1024·k·k plus its index."""
    pairs = np.pad(-32 * colors, ((0, 0), (0, 1))).astype("<i2").view("<i4")
    words = np.c_[pairs, 1024 * (colors**2).sum(1) + np.arange(len(colors))]
    return np.pad(words, ((0, -len(words) % 8), (0, 0)), "edge").astype(np.int32).ravel()


class PaletteMap:
    """Inside, colours are distinct and run from dark to light, so the user's order cannot decide a tie.

    `users` gives the user's index of each.
    """

    def __init__(self, sent: tuple[Rgb, ...], shown: tuple[Rgb, ...], space: str, linear: bool) -> None:
        ranked = sorted(range(len(sent)), key=lambda at: (LUMA @ shown[at], shown[at], sent[at]))
        users = [next(group) for _, group in itertools.groupby(ranked, shown.__getitem__)]
        self.users = np.array(users, np.uint8)
        self._sent, self._shown = [sent[at] for at in users], [shown[at] for at in users]
        self._stored = np.array(self._shown)
        values = np.arange(257) / 255
        work = (to_linear(values) * 255 if linear else np.arange(257))[:256].astype(np.float32)
        keys = to_lab(self._stored / 255) if space == "lab" else work[self._stored]
        light = (values if linear else to_linear(values)).astype(np.float32) if space == "lab" else None
        keys = np.pad(np.c_[-2 * keys, (keys**2).sum(1)], ((0, -len(keys) % 4), (0, 0)), "edge")
        whole = _whole_keys(self._stored) if space == "rgb" and not linear else None
        self.targets = Targets(work, pack(work[self._stored]), keys.astype(np.float32), light, whole)

    @functools.cached_property
    def gamut(self) -> Gamut:
        # Pure black and white always take one colour, so that text and paper stay clean.
        own: dict[tuple[int, ...], int] = {
            pure: int(np.linalg.norm((self._stored - pure) @ METRIC.T, axis=1).argmin()) for pure in ((0, 0, 0), WHITE)
        }
        own |= {color: index for colors in (self._sent, self._shown) for index, color in enumerate(colors)}
        return Gamut(self.targets.work[self._stored], self.targets.work, own)

    @functools.cached_property
    def ladders(self) -> list[tuple[int, ...]] | None:
        """The levels of each band, if the palette is all greys or all combinations of such levels."""
        levels = [tuple(sorted(set(band))) for band in zip(*self._shown, strict=True)]
        if min(map(len, levels)) < 2:
            return None
        if not np.ptp(self._stored, axis=1).any():
            return levels[:1]
        return levels if np.prod(list(map(len, levels))) == len(self._shown) else None

    @functools.cached_property
    def _rungs(self) -> tuple[Array, Array]:
        assert self.ladders
        parts, stride = np.zeros((3, 256), np.uint8), 1
        for part, levels in zip(parts, self.ladders, strict=False):
            part[list(levels)] = np.arange(len(levels)) * stride
            stride *= len(levels)
        indices = np.zeros(256, np.uint8)
        indices[sum(part[band] for part, band in zip(parts, self._stored.T, strict=True))] = self.users
        return parts, indices

    def index_on_ladders(self, *bands: Array) -> Array:
        """The user's index of pixels whose bands hold levels of the ladders."""
        out = np.empty(bands[0].shape, np.uint8)
        _add_up(bands[0].ravel(), bands[len(bands) // 2].ravel(), bands[-1].ravel(), *self._rungs, out.ravel())
        return out


palette_map = functools.lru_cache(8)(PaletteMap)
