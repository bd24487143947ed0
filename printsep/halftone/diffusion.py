"""Error diffusion, one strip at a time. Each call returns the strip and what the next one needs from it."""

import functools
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from printsep.color.spaces import LUMA, TO_XYZ
from printsep.halftone import diffusion_loops as loops
from printsep.halftone.kernels import MAX_COLUMNS, Taps, Weights, taps
from printsep.halftone.tiles import Levels, positions
from printsep.tones import Array

STRIP_ROWS = loops.LANES
_TO_XYZ = TO_XYZ.astype(np.float32)


class Targets(NamedTuple):
    """A palette as the loops want it."""

    work: Array  # the working value, from 0 to 255, of each stored value: itself, or its light
    colors: Array  # in working values
    keys: Array  # the colours in the space of matching, padded to an even count
    light: Array | None  # the light of each working value, when matching in CIELAB

    def match(self, red: Array, green: Array, blue: Array) -> Array:
        """The index of the nearest colour to each 8-bit pixel."""
        out = np.empty(red.shape, np.uint8)
        loops.match_colors(red.ravel(), green.ravel(), blue.ravel(), self.work, self.keys, self.light, _TO_XYZ, out.ravel())
        return out


@dataclass(frozen=True)
class Diffuser:
    taps: Taps
    serpentine: bool = False

    @property
    def _scans(self) -> bool:
        return self.serpentine or len(self.taps.weights) > 1

    @property
    def _depth(self) -> int:
        return int(self.taps.down.max())

    @functools.cached_property
    def _wave(self) -> tuple[Array, Array, int]:
        """How far back each tap looks in the flat errors, its weight, and the lag from row to row."""
        down, across = self.taps.down, self.taps.across
        skew = int(max(1, *np.ceil((1 - across) / np.maximum(down, 1))))
        back = (across + skew * down) * loops.PITCH + down
        spare = (0, -len(back) % 4)
        return np.pad(back, spare, "edge"), np.pad(self.taps.weights[0], spare), skew

    def _wave_memory(self, bands: tuple[int, ...], width: int, above: Array | None) -> tuple[Array, Array, Array]:
        steps = loops.BLOCK + self._wave[0].max() // loops.PITCH
        below = np.zeros((*bands, self._depth, width), np.float32)
        errors = np.zeros((*bands, steps * loops.PITCH), np.float32)
        return errors, below.copy() if above is None else above, below

    def _pending(self, height: int, width: int, bands: tuple[int, ...], carry: Array | None) -> Array:
        pending = np.zeros((height + self._depth, width + MAX_COLUMNS - 1, *bands), np.float32)
        pending[: self._depth] = 0 if carry is None else carry
        return pending

    def to_levels(
        self, tones: Array, levels: Levels, carry: Array | None, choices: Array | None = None
    ) -> tuple[Array, Array]:
        """`choices` picks each pixel's row of weights. Left out, the pixel's tone between two levels does."""
        out = np.empty(tones.shape, levels.outputs.dtype)
        position = positions(levels, tones.dtype)
        if not self._scans:
            memory = self._wave_memory((), tones.shape[1], carry)
            loops.wave_levels(tones, position, levels.outputs, *self._wave, *memory, out)
            return out, memory[2]
        if choices is None:
            choices = np.rint(position % 1 * (len(self.taps.weights) - 1)).astype(np.uint8).take(tones)
        pending = self._pending(len(tones), tones.shape[1], (), carry)
        loops.scan_levels(
            tones, position, levels.outputs, self.taps.down, self.taps.across, self.taps.weights,
            choices, self.serpentine, pending, out,
        )  # fmt: skip
        return out, pending[len(out) :].copy()

    def to_colors(self, wanted: Array, targets: Targets, carry: Array | None) -> tuple[Array, Array]:
        out = np.empty(wanted.shape[:2], np.uint8)
        palette = (targets.colors, targets.keys, targets.light, _TO_XYZ)
        if not self._scans:
            memory = self._wave_memory((3,), wanted.shape[1], carry)
            loops.wave_colors(wanted, *palette, *self._wave, *memory, out)
            return out, memory[2]
        choices = np.rint(wanted[..., :3] @ LUMA / 255 * (len(self.taps.weights) - 1)).astype(np.uint8)
        pending = self._pending(len(wanted), wanted.shape[1], (3,), carry)
        loops.scan_colors(
            wanted, *palette, self.taps.down, self.taps.across, self.taps.weights,
            choices, self.serpentine, pending, out,
        )  # fmt: skip
        return out, pending[len(out) :].copy()


@functools.lru_cache(64)
def diffuser(kernel: str | Weights, strength: float = 1, serpentine: bool = False) -> Diffuser:
    return Diffuser(taps(kernel, strength), serpentine)
