"""What the viewer draws: any part of some plates at any size, with inks off, slipped or as film; and their original."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple, TypedDict

import numpy as np
from PIL import Image

from printsep.adapters.preview import preview
from printsep.color.spaces import to_hex
from printsep.core import GRAY, Array, Ink, Inks, Light, Plane, Raster, Role, Run, SettingError, geometry, settings
from printsep.core.errors import without_warnings
from printsep.core.geometry import Box
from printsep.core.source_page import Coloring, Drawing
from printsep.halftone.am import angle_between
from printsep.jobs.preflight.ink_total import ROUNDING, USUAL_LIMIT, ink_limit_of
from printsep.ops import resize
from printsep.proof import soft_proof
from printsep.proof.pictures import by_press
from printsep.viewer import densitometer
from printsep.viewer.row_cache import Watch, kept

FAR_CELL = 8  # plate pixels a side, for each of the far view's
FAR_ROOM = 80  # megabytes
SAME_ANGLE = 1  # degrees
ALARM = (0, 255, 60)  # a green that no press prints
_CHANNEL_COLORS = {"Red": "#ff0000", "Green": "#00ff00", "Blue": "#0000ff"}
OVERSAMPLING = 2  # A page is drawn with hard edges, so it is drawn larger and then reduced.


@dataclass(frozen=True)
class Look:
    """What the user has asked to see. Inks go by their places."""

    off: Sequence[int] = ()
    film: int | None = None
    limit: float | None = None  # percent of total ink, above which areas are marked
    slip: str | None = None  # a length
    slipped: int | None = None  # the one plate that slips, or else all but the first


class PlateRow(TypedDict):
    place: int
    name: str
    color: str
    method: str | None
    lpi: float | None
    angle: float | None


class Snapshot(NamedTuple):
    image: Image.Image
    box: tuple[float, ...]  # what it covers of the sheet, in the sheet's pixels


def picture_of(raster: Raster, box: Sequence[float], reduction: float, scale: Sequence[float] = (1, 1)) -> Snapshot:
    """The proof of at least a box of the sheet, which has `scale` pixels for each of the raster's."""
    left, top = (min(int(box[axis] / scale[axis]), raster.size[axis] - 1) for axis in (0, 1))
    right, bottom = (min(math.ceil(box[2 + axis] / scale[axis]), raster.size[axis]) for axis in (0, 1))
    own = (left, top, max(right, left + 1), max(bottom, top + 1))
    across, down = raster.dpi or (1, 1)
    longer = max((own[2] - left) * scale[0], (own[3] - top) * scale[1] * across / down)
    image = preview(raster.crop(own), max(1, round(longer / reduction)))
    return Snapshot(image, tuple(edge * scale[at % 2] for at, edge in enumerate(own)))


def has_only_tones_from_afar(raster: Raster) -> bool:
    """Whether its proof needs no dots. A press profile goes by tones, but other inks by what lies on what."""
    return isinstance(raster.content, Inks) and len(by_press(raster.content)) == len(raster.planes)


class Far(NamedTuple):
    """The tones of some plates, counted in cells."""

    tones: Raster
    period: float  # of their dots, in their own pixels

    @classmethod
    def of(cls, raster: Raster, watch: Watch) -> "Far":
        cells = resize.shrunk(raster, (FAR_CELL, FAR_CELL))
        cells = cells.with_planes(plane.to(np.uint8) for plane in cells.planes)
        return cls(kept(cells, FAR_ROOM, watch), soft_proof.period_of(raster, range(len(raster.planes))))

    def with_top_of(self, other: "Far", plate_rows: float) -> "Far":
        split = math.ceil(plate_rows / FAR_CELL)

        def joined(upper: Plane, lower: Plane) -> Plane:
            def rows(run: Run, top: int, bottom: int) -> Array:
                parts = (upper, top, min(bottom, split)), (lower, max(top, split), bottom)
                return np.concatenate([plane.rows(run, first, last) for plane, first, last in parts if first < last])

            return Plane.of_rows(rows, lower.size, lower.dtype, (lower,))

        return self._replace(tones=self.tones.with_planes(map(joined, other.tones.planes, self.tones.planes)))


class Display:
    """`far` stands in for the raster where the dots are too small to see. `listed` are the inks that have plates."""

    def __init__(self, raster: Raster, far: Far | None = None, listed: Sequence[int] | None = None) -> None:
        self.raster, self.far = raster, far
        self.listed = list(range(len(raster.planes) * raster.separated) if listed is None else listed)
        self._period = soft_proof.period_of(raster, range(len(raster.planes)))

    def _counted(self) -> list[int]:
        """The inks of the total. An underbase is dried before the others go on."""
        return [at for at in self.listed if getattr(self.raster.colorants[at], "role", None) is not Role.BASE]

    def plates(self) -> list[PlateRow]:
        return list(map(self._facts_of, self.listed))

    def facts(self) -> dict[str, object]:
        raster = self.raster
        return {
            "size": raster.size,
            "dpi": raster.dpi,
            "inks": self.plates(),
            "limit": ink_limit_of(raster) if raster.inked else USUAL_LIMIT,
            "aperture": densitometer.aperture(self._period) if self.listed else 1,
        }

    def _facts_of(self, place: int) -> PlateRow:
        ink, screening = self.raster.colorants[place], self.raster.planes[place].screening
        return {
            "place": place,
            "name": ink.name,
            "color": to_hex(ink.color) if isinstance(ink, Ink) else _CHANNEL_COLORS.get(ink.name, "#000000"),
            "method": screening.method if screening else None,
            "lpi": screening.ruling(self.raster.dpi[0]) if screening and self.raster.dpi else None,
            "angle": self._own_angle(place),
        }

    def _own_angle(self, place: int) -> float | None:
        """A base that lies under the colours' dots has all their angles, and none of its own."""
        angles = [plane.screening.angle if plane.screening else None for plane in self.raster.planes]
        own = angles[place]
        if own is None or place in self._counted():
            return own
        others = (angle for angle in map(angles.__getitem__, self._counted()) if angle is not None)
        return None if any(angle_between(own, angle) < SAME_ANGLE for angle in others) else own

    def reading(self, x: int, y: int) -> dict[str, object]:
        """What lies under the pointer."""
        if not self.listed:
            spot = self.raster.crop((x, y, x + 1, y + 1))
            index = spot.gather(spot.planes, np.uint8).item() if spot.kind == "indices" else None
            return {"color": to_hex(np.asarray(preview(spot))[0, 0].tolist()), "index": index}
        tones = densitometer.tones_at(_in_ink(self.raster), x, y, self._period)
        return {"tones": tones, "total": sum(tones[place] for place in self._counted())}

    def _is_far(self, far: Far, reduction: float) -> bool:
        hides_dots = max(self._period, far.period) / reduction < soft_proof.VISIBLE_PERIOD
        return hides_dots and reduction >= FAR_CELL * soft_proof.CELLS_PER_PIXEL

    def picture(self, box: Box, reduction: float, look: Look) -> Snapshot:
        """`reduction` is how many of the plate's pixels make one of the picture's."""
        if not {*look.off, look.film, look.slipped} <= {*self.listed, None}:
            raise SettingError("the job has no such ink any more")
        raster, cell = self.raster, 1
        if look.slip:
            raster = _slipped(raster, look.slip, look.slipped)
        elif self.far and self._is_far(self.far, reduction):
            raster, cell = self.far.tones, FAR_CELL
        shown = _without(raster, look.off) if look.film is None else _as_film(raster, look.film)
        picture = picture_of(shown, box, reduction, (cell, cell))
        if look.limit is None or not self.listed:
            return picture
        part = _in_ink(raster).only(self._counted()).crop([round(edge / cell) for edge in picture.box])
        totals = densitometer.totals(part, picture.image.size, self._period / cell)
        picture.image.paste(ALARM, mask=Image.fromarray(totals > look.limit + ROUNDING))
        return picture


def _in_ink(raster: Raster) -> Raster:
    """With 0 for bare paper. The plate of a channel of light is its opposite."""
    return raster if raster.inked else raster.with_planes(plane.inverted() for plane in raster.planes)


def _with_ink_planes(raster: Raster, changed: dict[int, Plane]) -> Raster:
    planes = (changed.get(place, plane) for place, plane in enumerate(_in_ink(raster).planes))
    return _in_ink(raster.with_planes(planes))


def _without(raster: Raster, off: Sequence[int]) -> Raster:
    if not off:
        return raster
    return _with_ink_planes(raster, {place: Plane.blank(raster.size, raster.planes[place].dtype) for place in off})


def _as_film(raster: Raster, place: int) -> Raster:
    return replace(raster, planes=(_in_ink(raster).planes[place].inverted(),), content=Light(GRAY))


def _slipped(raster: Raster, length: str, place: int | None) -> Raster:
    settings.length("the slip", length)
    if place is None:
        return soft_proof.slipped(raster, length)
    step = min(round(raster.pixels(length) / math.sqrt(2)), max(raster.size))  # down and to the right
    return _with_ink_planes(raster, {place: geometry.shifted(_in_ink(raster).planes[place], step, step)})


class Original:
    def __init__(self, source: Raster) -> None:
        self._source = source
        self._drawn: Raster | None = None

    def _raster(self, size: Sequence[int], reduction: float) -> Raster:
        if not self._source.source_page:
            return self._source
        halvings = max(0, math.floor(math.log2(reduction / OVERSAMPLING)))
        width, height = (max(1, side >> halvings) for side in size)
        if self._drawn is None or self._drawn.size != (width, height):
            self._drawn = self._source.source_page.render(Drawing((width, height), Coloring()))
        return self._drawn

    def picture(self, box: Sequence[int], reduction: float, sheet: Sequence[int], margins: Sequence[int]) -> Snapshot:
        """It fills a `sheet` of that size, but for the `margins` at the left, top, right and bottom."""
        size, corner = [sheet[axis] - margins[axis] - margins[axis + 2] for axis in (0, 1)], [*margins[:2]] * 2
        with without_warnings():  # the job gives those
            raster = self._raster(size, reduction).at_dpi(None)
            scale = size[0] / raster.size[0], size[1] / raster.size[1]
            image, covered = picture_of(raster, np.subtract(box, corner).clip(0).tolist(), reduction, scale)
        return Snapshot(image, tuple(np.add(covered, corner).tolist()))
