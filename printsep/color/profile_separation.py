"""From RGB to the inks of any profile, by way of a grid over the picture's own RGB that is worked out once."""

import functools
from typing import NamedTuple

import numpy as np

from printsep.color import icc, lab
from printsep.color.icc_tables import Stage, grid_stage, to_tones
from printsep.color.inkmodel import grid
from printsep.color.inkmodel.measured_inverse import tints_for
from printsep.color.inkmodel.model import InkModel
from printsep.color.press import press_of
from printsep.core import Array, rescale
from printsep.core.content import BLACK
from printsep.core.ink_limit import highest_total, limit_ink

_CORNERS = 3  # tints of each ink, among whose mixtures the darkest colour of a few inks is sought
_MOST_FOR_CORNERS = 6


def _lab_of_nodes(source: bytes | None) -> Array:
    nodes = grid.nodes(grid.SIDE) / 255
    if source is None:
        return lab.from_srgb(nodes)
    from imagecodecs import cms_transform

    spaces = {"colorspace": "rgb", "outcolorspace": "lab", "planar": False, "intent": icc.INTENTS["relative"]}
    return np.asarray(cms_transform(to_tones(nodes)[None], source, icc.lab_profile(), outdtype=float, **spaces)[0])


def with_black_at(colors: Array, lightness: float) -> Array:
    """Black point compensation (ISO 18619): all light is scaled, so that black gets this lightness and white stays."""
    black = lab.to_xyz(np.array([lightness, 0, 0]))
    return lab.from_xyz(black + lab.to_xyz(colors) * (1 - black / lab.D50))


class ProfileSeparation(NamedTuple):
    """The fields are the arguments of `ToProfile`."""

    inks: InkModel
    intent: str = "relative"
    black_point: bool = True
    limit: float | None = None

    def _own_table(self, colors: Array) -> Array:
        assert self.inks.press
        press = press_of(self.inks.press)
        if self.black_point and self.intent == "relative":  # the tables of the other two have it built in
            colors = with_black_at(colors, press.colors(press.tints(np.zeros((1, 3)), self.intent))[0, 0])
        return press.tints(colors, self.intent)[:, self.inks.channels]

    def _for_some_inks(self, colors: Array, limit: float) -> Array:
        """The profile's own table would count on the others."""
        count = len(self.inks.channels)
        if self.intent in ("perceptual", "saturation") or (self.black_point and self.intent == "relative"):
            steps = _CORNERS if count <= _MOST_FOR_CORNERS else 2
            mixtures = np.indices((steps,) * count).reshape(count, -1).T / (steps - 1)
            colors = with_black_at(colors, self.inks.measured_lab(mixtures[100 * mixtures.sum(1) <= limit])[:, 0].min())
        return tints_for(colors, self.inks.measured_lab, count, limit)

    def _limited(self, tones: Array) -> Array:
        """As in CMYK, black holds the detail and stays."""
        assert self.inks.press
        names = press_of(self.inks.press).names
        are_black = [names[channel].title() == BLACK.name for channel in self.inks.channels]
        order = np.argsort(are_black, kind="stable")
        inks = np.ascontiguousarray(tones.T[order, None])
        limit_ink(inks, are_black.count(False), highest_total(self.highest_total()), 0)
        return np.ascontiguousarray(inks[np.argsort(order), 0].T)

    def highest_total(self) -> float:
        """In percent."""
        assert self.inks.press
        return self.limit or _highest_in(self.inks.press)

    def nodes(self, source: bytes | None) -> Array:
        assert self.inks.press
        press, colors = press_of(self.inks.press), _lab_of_nodes(source)
        colors = press.from_absolute(colors) if self.intent == "absolute" else colors
        has_all = len(self.inks.channels) == press.count
        tones = self._limited(
            to_tones(self._own_table(colors) if has_all else self._for_some_inks(colors, self.highest_total()))
        )
        tones[-1] = 0  # white is bare paper under every intent, whatever the profile's tables say
        return tones

    def separate(self, source: bytes | None, *rgb: Array) -> Array:
        """16-bit tints, one plane per ink. `source` is the profile of red, green and blue."""
        tones = _stage(self, source)(np.stack([rescale(channel, np.uint16).ravel() for channel in rgb]))
        return tones.reshape(-1, *rgb[0].shape)

    def prepare(self, source: bytes | None) -> None:
        """Before several threads would each do it."""
        _stage(self, source)


@functools.lru_cache(8)
def _stage(separation: ProfileSeparation, source: bytes | None) -> Stage:
    return grid_stage([grid.SIDE] * 3, separation.nodes(source))


@functools.lru_cache(4)
def _highest_in(profile: bytes) -> float:
    """The ink limit that a profile was made with."""
    colors = grid.nodes(grid.SIDE) * (100 / 255, 1, 1) - (0, 128, 128)
    totals = (press_of(profile).tints(colors, intent).sum(1).max() for intent in ("relative", "perceptual"))
    return max(100.0, float(np.round(100 * max(totals))))
