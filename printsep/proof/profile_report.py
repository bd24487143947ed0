"""Draws a profile's tone curves and its gamut, for a person to judge the press by."""

import itertools
from collections.abc import Callable

import numpy as np
from PIL import Image, ImageDraw, ImageFont

from printsep.color import lab
from printsep.color.press import PressProfile
from printsep.core import Array, rescale

_ZOOM = 2  # it is drawn larger and reduced, which smooths its lines
_SIDE, _PAD, _TYPE = (_ZOOM * pixels for pixels in (480, 56, 14))
_GRID, _OUTLINE, _TEXT = "#dddddd", "#777777", "#222222"
_STEPS = np.linspace(0, 1, 51)
_REACH = 120  # of a* and b*

Place = Callable[[Array], list[tuple[float, float]]]


def tone_values(press: PressProfile, ink: int, tints: Array) -> Array:
    """What those tints print as, from 0 to 1, by ISO 20654's measure for spot inks."""
    values = np.cbrt(lab.to_xyz(press.colors(np.outer([0, 1, *tints], np.eye(press.count)[ink]))) / lab.D50)
    distances = np.linalg.norm(values - values[0], axis=1)
    return np.asarray(distances[2:] / distances[1])


def _axes(draw: ImageDraw.ImageDraw, left: int, ticks: range, title: str) -> Place:
    """Returns what turns pairs of values into places."""

    def place(points: Array) -> list[tuple[float, float]]:
        shares = (np.asarray(points, float) - ticks[0]) / (ticks[-1] - ticks[0])
        return [(left + _SIDE * across, _PAD + _SIDE * (1 - up)) for across, up in shares.tolist()]

    for tick in ticks:
        upright = place(np.array([(tick, ticks[0]), (tick, ticks[-1])]))
        level = place(np.array([(ticks[0], tick), (ticks[-1], tick)]))
        for line in upright, level:
            draw.line(line, _GRID, _ZOOM)
        draw.text((upright[0][0], upright[0][1] + _TYPE / 2), str(tick), _TEXT, anchor="mt")
        draw.text((level[0][0] - _TYPE / 2, level[0][1]), str(tick), _TEXT, anchor="rm")
    draw.text((left, _PAD - _TYPE), title, _TEXT, anchor="ls")
    return place


def _tone_curves(draw: ImageDraw.ImageDraw, press: PressProfile) -> None:
    place = _axes(draw, _PAD, range(0, 101, 20), "The tone that prints (up) for each tint (across), in percent")
    draw.line(place(np.array([(0, 0), (100, 100)])), _OUTLINE, _ZOOM)
    for ink, (name, color) in enumerate(zip(press.names, press.solids, strict=True)):
        curve = place(100 * np.column_stack([_STEPS, tone_values(press, ink, _STEPS)]))
        top = _PAD + 1.5 * _TYPE * (ink + 0.5)
        draw.line(curve, _OUTLINE, 4 * _ZOOM, "curve")  # or a pale ink would not show
        draw.line(curve, color, 3 * _ZOOM, "curve")
        draw.rectangle((_PAD + _TYPE, top, _PAD + 2 * _TYPE, top + _TYPE), color, _OUTLINE)
        draw.text((_PAD + 2.5 * _TYPE, top), name.encode("ascii", "replace").decode()[:40], _TEXT)


def _gamut(draw: ImageDraw.ImageDraw, press: PressProfile) -> None:
    title = "The gamut from above: a* (across) and b* (up). The line is sRGB."
    place = _axes(draw, 2 * _PAD + _SIDE, range(-_REACH, _REACH + 1, 40), title)
    faces, solids = np.array(list(itertools.product(_STEPS, repeat=2))), np.eye(press.count)
    colors = np.concatenate([press.colors(faces @ np.array(pair)) for pair in itertools.combinations(solids, 2)])
    colors = colors[colors[:, 0].argsort()]
    for centre, color in zip(place(colors[:, 1:]), rescale(lab.to_srgb(colors), np.uint8).tolist(), strict=True):
        draw.circle(centre, 3 * _ZOOM, tuple(color))
    corners = np.array([(1, 0, 0), (1, 1, 0), (0, 1, 0), (0, 1, 1), (0, 0, 1), (1, 0, 1), (1, 0, 0)])
    rim = np.concatenate([one + np.outer(_STEPS, other - one) for one, other in itertools.pairwise(corners)])
    draw.line(place(lab.from_srgb(rim)[:, 1:]), _OUTLINE, _ZOOM)


def report_picture(press: PressProfile) -> Image.Image:
    image = Image.new("RGB", (2 * _SIDE + 3 * _PAD, _SIDE + 2 * _PAD), "white")
    draw = ImageDraw.Draw(image)
    draw.font = ImageFont.load_default(_TYPE)
    _tone_curves(draw, press)
    _gamut(draw, press)
    return image.reduce(_ZOOM)
