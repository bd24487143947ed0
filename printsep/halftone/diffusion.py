"""Error diffusion, one strip at a time.

A strip goes through three stages: `arrange` lays its rows out for the loop, `to_levels` or `to_colors`
diffuses it and returns what the next strip needs, and `restore` makes rows again. Only the middle one
must wait for the strip above.
"""

import functools
import threading
from collections.abc import Callable
from contextlib import AbstractContextManager
from dataclasses import dataclass

import numpy as np

from printsep.color.spaces import LUMA
from printsep.core import Array, full_scale, look_up
from printsep.core.tones import aligned_zeros
from printsep.halftone import diffusion_loops
from printsep.halftone.kernels import MAX_COLUMNS, Taps, Weights, taps
from printsep.halftone.levels import Levels, positions
from printsep.halftone.scanning import FIELDS, scan_levels, scratch_for
from printsep.halftone.slant import BLOCK, LANES, PITCH, slant, unslant
from printsep.palette.gamut import unpack
from printsep.palette.matching import FLOAT_TO_XYZ, Targets
from printsep.palette.whole_keys import memory_for

LEGS = 5  # A strip can start when the one above has run two of them.
SHORTEST_LEG = 512  # steps, below which starting a leg costs too much of it
STRIP_ROWS = LANES
Shortlists = Callable[[], AbstractContextManager[Array | None]]
"""Lends a set of the lists in palette/shortlists.py, or None where they would not pay."""


class Relay:
    """One strip, which lets several threads diffuse to a palette at once, each a little behind the strip above.

    `run(first, last)` takes those steps, and fills `out` and `below`, the errors for the next strip. It is run in LEGS
    by whoever needs them, so nobody waits for a thread that has other work. The strip `above` stays `lead` steps ahead.
    """

    def __init__(
        self, run: Callable[[int, int], None], out: Array, below: Array, above: "Relay | None", lead: int
    ) -> None:
        self.below, self._out, self._lead = below, out, lead
        self._run: Callable[[int, int], None] | None = run
        self._above, self._done, self._turn = above, 0, threading.Lock()
        if two_above := above and above._above:
            two_above.finished()  # or a crop from far down would hold all strips above it at once

    def _reach(self, step: int) -> None:
        steps = len(self._out)
        while self._done < min(step, steps):
            with self._turn:
                if self._run is None or self._done >= step:
                    return
                last = min(self._done + max(SHORTEST_LEG, -(-steps // LEGS)), steps)
                if self._above:
                    self._above._reach(last + self._lead)
                self._run(self._done, last)
                self._done = last
                if last == steps:
                    self._run = self._above = None

    def finished(self) -> Array:
        self._reach(len(self._out))
        return self._out


Strip = Array | Relay  # diffused rows or the errors that they pass down; a Relay is still working out both


@functools.lru_cache(32)
def _gain(levels: Levels, dtype: np.dtype) -> np.float32:
    """The factor from tones to positions, or 0 if no factor hits every level exactly. Unlike a table, it vectorises."""
    steps, full = len(levels.values) - 1, full_scale(dtype)
    gain, tones = np.float32(steps / full), np.array(levels.values, np.float32) * (full // 255)
    return gain if not levels.linear and np.array_equal(tones * gain, np.arange(steps + 1)) else np.float32(0)


@dataclass(frozen=True)
class Diffuser:
    taps: Taps
    serpentine: bool = False

    @property
    def scans(self) -> bool:
        """Whether it goes row by row, and not as a wavefront."""
        return self.serpentine or len(self.taps.weights) > 1

    @functools.cached_property
    def _depth(self) -> int:
        return int(self.taps.down.max())

    @functools.cached_property
    def _wave(self) -> tuple[Array, Array, int]:
        """How far back each tap looks in the flat errors, its weight, and the lag from row to row."""
        down, across = self.taps.down, self.taps.across
        skew = int(max(1, *np.ceil((1 - across) / np.maximum(down, 1))))
        back = (across + skew * down) * PITCH + down
        spare = (0, -len(back) % 4)
        return np.pad(back, spare, "edge"), np.pad(self.taps.weights[0], spare), skew

    def _wave_memory(self, shape: tuple[int, ...], slanted: Array, above: Array | None) -> tuple[Array, Array, Array]:
        """The errors in this strip, above it and below it. `shape` is that of one pixel: () or (3,)."""
        back, _, skew = self._wave
        below = np.zeros((*shape, self._depth, len(slanted) - skew * slanted.shape[1]), np.float32)
        errors = aligned_zeros((*shape, (BLOCK + max(back.tolist()) // PITCH) * PITCH), np.float32)
        return errors, below.copy() if above is None else above, below

    @functools.cached_property
    def _weight_records(self) -> Array:
        weights = self.taps.for_scanning[2]
        return np.pad(weights, ((0, 0), (1, -(1 + weights.shape[1]) % FIELDS)))

    def _records(
        self, tones: Array, position: Array, choices: Array | None
    ) -> tuple[Array | None, Array, Array | None]:
        """The table of positions, the records and the choices among them, for `scan_levels`."""
        records = self._weight_records
        if choices is not None or len(records) == 1:
            return position, records, choices
        by_tone = self._choices(position % 1)
        if tones.dtype != np.uint8:
            return position, records, look_up(by_tone, tones)
        records = records[by_tone]  # one for each tone, with its position
        records[:, 0] = position
        return None, records, tones

    def _scan_levels(
        self, tones: Array, position: Array, choices: Array | None, carry: Array | None
    ) -> tuple[Array, Array]:
        (height, width), out = tones.shape, np.empty(tones.shape, np.uint8)
        pending = np.zeros((self._depth + 1, width + MAX_COLUMNS + 1), np.float32) if carry is None else carry.copy()
        down, across, _ = self.taps.for_scanning
        table, records, choices = self._records(tones, position, choices)
        lines, sides = scratch_for(width, records.shape[1])
        scan_levels(tones, table, down, across, records, choices, self.serpentine, pending, lines, sides, out)
        return out, pending.take(range(height, height + len(pending)), 0, mode="wrap")

    def _scan_colors(self, wanted: Array, targets: Targets, carry: Array | None) -> tuple[Array, Array]:
        (height, width), choices = wanted.shape, self._choices(unpack(wanted) @ LUMA / 255)
        pending = np.zeros((height + self._depth, width + MAX_COLUMNS - 1, 3), np.float32)
        pending[: self._depth] = 0 if carry is None else carry
        out, taps = np.empty(choices.shape, np.uint8), (self.taps.down, self.taps.across, self.taps.weights)
        given = (wanted, targets.colors, targets.keys, targets.light, FLOAT_TO_XYZ)
        diffusion_loops.scan_colors(*given, *taps, choices, self.serpentine, pending, out)
        return out, pending[height:].copy()

    def _choices(self, tones: Array) -> Array:
        return np.rint(tones * (len(self.taps.weights) - 1)).astype(np.uint8)

    def arrange(self, rows: Array, inverted: bool = False) -> Array:
        if self.scans:
            return ~rows if inverted else rows
        return slant(rows, self._wave[2], inverted)

    def restore(self, strip: Strip, shape: tuple[int, int]) -> Array:
        arranged = strip.finished() if isinstance(strip, Relay) else strip
        return arranged if self.scans else unslant(arranged, self._wave[2], shape)

    def to_levels(
        self, tones: Array, levels: Levels, carry: Array | None, choices: Array | None = None
    ) -> tuple[Array, Array]:
        """The bytes of `levels.outputs`. `choices` picks each pixel's row of weights; by default its tone does."""
        position, values = positions(levels, tones.dtype), levels.outputs.view(np.uint8)
        is_binary = values.tolist() == [0, 1]
        if self.scans:
            out, carry = self._scan_levels(tones, position, choices, carry)
            return out if is_binary else look_up(values, out), carry
        out, memory = np.empty(tones.shape, np.uint8), self._wave_memory((), tones, carry)
        gain = _gain(levels, tones.dtype)
        is_even = bool(gain) or is_binary
        rise = np.float32(values[1] if is_even else 1)
        diffusion_loops.wave_levels(tones, gain or position, rise, *self._wave, *memory, out)
        return out if is_even else look_up(values, out), memory[2]

    def to_colors(
        self, wanted: Array, targets: Targets, shortlists: Shortlists, carry: Strip | None
    ) -> tuple[Strip, Strip]:
        """The user's indices for the packed colours of `Gamut.project`. A wavefront's work waits until `restore`."""
        if self.scans:
            assert not isinstance(carry, Relay)
            return self._scan_colors(wanted, targets, carry)
        assert not isinstance(carry, np.ndarray)
        out, memory = np.empty(wanted.shape, np.uint8), self._wave_memory((3,), wanted, carry.below if carry else None)
        scratch = aligned_zeros((diffusion_loops.SCRATCH_ROWS, wanted.shape[1]), np.float32)
        given = (wanted, targets.colors, targets.keys, targets.light, FLOAT_TO_XYZ, targets.whole_keys)
        state = (*self._wave, *memory, scratch, memory_for(targets.whole_keys, wanted.shape[1]))

        def run(first: int, last: int) -> None:
            with shortlists() as lists:
                arguments = (*given, lists, *state, first, last, out)
                diffusion_loops.wave_colors(*arguments)

        relay = Relay(run, out, memory[2], carry, lead=self._wave[2] * LANES)
        return relay, relay


@functools.lru_cache(64)
def diffuser(kernel: str | Weights, strength: float = 1, serpentine: bool = False) -> Diffuser:
    return Diffuser(taps(kernel, strength), serpentine)
