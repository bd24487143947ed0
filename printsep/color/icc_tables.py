"""Reads the tags of an ICC profile, and runs colours through its tables (ICC.1:2010, clause 10).

Little CMS does this for grey, RGB and CMYK. Neither Pillow nor imagecodecs lets it take other numbers of inks.
"""

import functools
import math
import struct
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from printsep.color import lab
from printsep.core import SOLID, Array, F, look_up
from printsep.jit.compiled import compiled

HEADER_BYTES = 128
FIXED = 65536  # of an s15Fixed16 number
OLD_LAB_WHITE = 0xFF00  # in the 16-bit tables of version 2
_XYZ_WHITE = 0x8000
_TONES = np.linspace(0, 1, SOLID + 1)
_PARAMETER_COUNTS = 1, 3, 4, 5, 7  # of each type of parametric curve

Stage = Callable[[Array], Array]
"""From channels × pixels of 16 bits to the same."""


def tags_of(profile: bytes) -> dict[bytes, bytes]:
    """Raises ValueError for a damaged profile, as does all that is here."""
    if len(profile) < int.from_bytes(profile[:4]):
        raise ValueError(f"it is cut off after {len(profile):,} of its {int.from_bytes(profile[:4]):,} bytes")
    count = int.from_bytes(profile[HEADER_BYTES : HEADER_BYTES + 4])
    entries = np.frombuffer(profile, ">u4", 3 * count, HEADER_BYTES + 4).reshape(-1, 3).tolist()
    if any(start + length > len(profile) for _, start, length in entries):
        raise ValueError("one of its tags lies beyond its end")
    return {name.to_bytes(4): profile[start : start + length] for name, start, length in entries}


def fixed_numbers(data: bytes, count: int, start: int) -> Array:
    return np.frombuffer(data, ">i4", count, start) / FIXED


def to_tones(shares: Array) -> Array:
    return np.ascontiguousarray(np.rint(np.nan_to_num(shares).clip(0, 1) * SOLID), np.uint16)


@compiled
def _interpolate(tones: Array, sides: Array, nodes: Array, out: Array) -> None:
    """Between all corners of a cell. A channel that lies on a node, as an unused ink does, adds no corners."""
    places, weights = np.empty(1 << len(sides), np.int64), np.empty(1 << len(sides), F)
    for pixel in range(tones.shape[1]):
        places[0], weights[0], count = 0, 1, 1
        for axis in range(len(sides)):
            low, rest = divmod(np.int64(tones[axis, pixel]) * (sides[axis] - 1), SOLID)
            share = F(rest) / F(SOLID)
            for corner in range(count):
                places[corner] = places[corner] * sides[axis] + low
            for corner in range(count if rest else 0):
                places[count + corner], weights[count + corner] = places[corner] + 1, weights[corner] * share
                weights[corner] -= weights[count + corner]
            count *= 2 if rest else 1
        for channel in range(len(out)):
            total = F(0.5)
            for corner in range(count):
                total += weights[corner] * F(nodes[places[corner], channel])
            out[channel, pixel] = min(np.int32(total), SOLID)


def grid_stage(sides: list[int], nodes: Array) -> Stage:
    """`nodes` has a row for each, and the last channel runs fastest."""
    if min(sides) < 2:
        raise ValueError("one of its tables has no grid")

    def stage(tones: Array) -> Array:
        out = np.empty((nodes.shape[1], tones.shape[1]), np.uint16)
        _interpolate(np.ascontiguousarray(tones), np.array(sides, np.int64), nodes, out)
        return out

    return stage


def _curve_stage(curves: list[Array]) -> Stage:
    tables = [to_tones(np.interp(_TONES, np.linspace(0, 1, len(curve)), curve)) for curve in curves]
    return lambda tones: np.stack([look_up(table, row) for table, row in zip(tables, tones, strict=True)])


def _matrix_stage(numbers: Array) -> Stage:
    """Nine factors, and perhaps three offsets."""
    offsets = numbers[9:, None] if len(numbers) > 9 else 0
    return lambda tones: to_tones(numbers[:9].reshape(3, 3) @ (tones / SOLID) + offsets)


def _samples(data: bytes, start: int, count: int, size: int) -> Array:
    """Of one byte or of two each, as 16 bits."""
    if size not in (1, 2) or start + count * size > len(data):
        raise ValueError("one of its tables is cut short")
    return np.frombuffer(data, f">u{size}", count, start).astype(np.uint16) * np.uint16(SOLID // (256**size - 1))


def _old_stages(data: bytes, inputs: int, outputs: int, from_xyz: bool) -> list[Stage]:
    """10.8 and 10.9"""
    size, side = int(data[3:4]), data[10]
    before, after, at = (*struct.unpack_from(">HH", data, 48), 52) if size == 2 else (256, 256, 48)
    counts = np.cumsum([inputs * before, side**inputs * outputs, outputs * after]).tolist()
    first, nodes, last = np.split(_samples(data, at, counts[-1], size), counts[:-1])
    return [
        *[_matrix_stage(fixed_numbers(data, 9, 12))] * from_xyz,
        _curve_stage(list(first.reshape(inputs, -1) / SOLID)),
        grid_stage([side] * inputs, nodes.reshape(-1, outputs)),
        _curve_stage(list(last.reshape(outputs, -1) / SOLID)),
    ]


def _curve(data: bytes, at: int) -> tuple[Array, int]:
    """10.5 and 10.16. With the place of the next curve."""
    if data[at : at + 4] == b"curv":
        points = _samples(data, at + 12, count := int.from_bytes(data[at + 8 : at + 12]), 2)
        curve = points / SOLID if count > 1 else _TONES ** (points[0] / 256 if count else 1)
        return curve, at + 12 + 4 * math.ceil(count / 2)
    if data[at : at + 4] != b"para" or (kind := int.from_bytes(data[at + 8 : at + 10])) >= len(_PARAMETER_COUNTS):
        raise ValueError("one of its curves is of no known kind")
    count = _PARAMETER_COUNTS[kind]
    g, a, b, c, d, e, f = np.r_[fixed_numbers(data, count, at + 12), (1, 0, 0, 0, 0, 0)[count - 1 :]]
    power = (a * _TONES + b).clip(0) ** g
    return power + c if kind < 3 else np.where(d <= _TONES, power + e, c * _TONES + f), at + 12 + 4 * count


def _new_stages(data: bytes, inputs: int, outputs: int) -> list[Stage]:
    """10.10 and 10.11. The two types have the same parts in opposite orders."""
    is_forward = data[:4] == b"mAB "
    colors, inks = (outputs, inputs) if is_forward else (inputs, outputs)

    def curves(count: int, at: int) -> Stage:
        found = []
        for _ in range(count):
            curve, at = _curve(data, at)
            found.append(curve)
        return _curve_stage(found)

    def grid(at: int) -> Stage:
        sides = list(data[at : at + inputs])
        return grid_stage(
            sides, _samples(data, at + 20, math.prod(sides) * outputs, data[at + 16]).reshape(-1, outputs)
        )

    def matrix(at: int) -> Stage:
        return _matrix_stage(fixed_numbers(data, 12, at))

    of_colors, of_inks = functools.partial(curves, colors), functools.partial(curves, inks)
    readers: list[Callable[[int], Stage]] = [of_colors, matrix, of_colors, grid, of_inks]
    places = struct.unpack_from(">5I", data, 12)
    if (inputs != outputs and not places[3]) or (places[1] and colors != 3):
        raise ValueError("one of its tables does not fit its channels")
    stages = [read(at) for read, at in zip(readers, places, strict=True) if at]
    return stages[::-1] if is_forward else stages


class IccTable(NamedTuple):
    """One way through a profile."""

    stages: list[Stage]
    lab_white: int  # the tone for L* = 100
    is_xyz: bool  # whether its colours are XYZ and not CIELAB

    @classmethod
    def of(cls, data: bytes, channels: tuple[int, int], space: bytes, *, from_colors: bool = False) -> "IccTable":
        """`channels` are the numbers that go in and come out."""
        if data[:4] not in (b"mft1", b"mft2", b"mAB ", b"mBA ") or tuple(data[8:10]) != channels:
            raise ValueError(f"it lacks a table from {channels[0]} channels to {channels[1]}")
        is_xyz = space == b"XYZ "
        try:
            is_old = data.startswith(b"mft")
            stages = _old_stages(data, *channels, is_xyz and from_colors) if is_old else _new_stages(data, *channels)
        except (struct.error, IndexError, OverflowError) as error:
            raise ValueError("one of its tables is cut short") from error
        return cls(stages, OLD_LAB_WHITE if data.startswith(b"mft2") else SOLID, is_xyz)

    def run(self, tones: Array) -> Array:
        return functools.reduce(lambda done, stage: stage(done), self.stages, tones)

    def to_lab(self, tones: Array) -> Array:
        """With a row for each pixel."""
        return lab.from_xyz(tones.T / _XYZ_WHITE) if self.is_xyz else tones.T * (lab.SPAN / self.lab_white) + lab.LOWEST

    def from_lab(self, colors: Array) -> Array:
        stored = lab.to_xyz(colors) * _XYZ_WHITE if self.is_xyz else (colors - lab.LOWEST) * (self.lab_white / lab.SPAN)
        return to_tones(stored.T / SOLID)


OLD_LAB = IccTable([], OLD_LAB_WHITE, False)
