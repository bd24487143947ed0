"""A page's objects as a printer sees them: lines of type, rules and shapes, each with its place and its thickness.

A filled shape is as thick as the rectangle that has its area and its perimeter. Curves count by their control points.
"""

import math
import statistics
from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from printsep.core import Array
from printsep.render import geometry
from printsep.render.display import Clip, Group, Item, Mark, Shape, TypeStyle
from printsep.render.geometry import CLOSE, CURVE, LINE, MOVE, Box
from printsep.render.spaces import Color

SHAPES_AT_ONCE = 2000
SLENDER, SHORTEST_LINE = 8, 2  # a filled line's length: times its thickness, and points
LETTER_GAP = 2  # times the type's size, up to which a letter belongs to the line before it
ENOUGH_LETTERS = 200  # of one face, to tell its strokes
MOST_RECTANGLES = 200  # of one path, that are measured each by itself
_NO_AREA, _SAME_PLACE = 1e-9, 0.05  # square points, and points
_RECTANGLE = [MOVE, LINE, LINE, LINE, CLOSE]


class PageObject(NamedTuple):
    marks: list[Mark]  # one, or the letters of a line of type
    box: Box  # within its clip and the page
    thickness: float  # of a line, or on average of the strokes of its face; infinite for any other shape
    point: tuple[float, float]  # on its outline, and away from its corners if that has a straight part
    groups: tuple[Group, ...]  # that it lies in, from the outermost

    @property
    def mark(self) -> Mark:
        return self.marks[0]

    @property
    def type_size(self) -> float:
        """0 for what is not type."""
        return self.mark.shape.face.size if self.mark.shape.face else 0


class _Measures(NamedTuple):
    box: Box
    thickness: float  # as a filled shape
    length: float
    point: tuple[float, float]
    pen_scale: float  # by which its matrix widens a pen, across its side where that is least


def _following(is_start: Array) -> Array:
    """For each point, the place of the next one in its subpath, which is closed."""
    starts, following = np.flatnonzero(is_start), np.arange(1, len(is_start) + 1)
    following[np.r_[starts[1:], len(is_start)] - 1] = starts
    return following


def _first_highest(values: Array, firsts: Array, counts: Array) -> Array:
    """For each shape, the place of its highest value."""
    is_highest = values == np.maximum.reduceat(values, firsts).repeat(counts)
    return np.asarray(np.minimum.reduceat(np.where(is_highest, np.arange(len(values)), len(values) - 1), firsts))


def _measures(shapes: Sequence[Shape]) -> Iterator[_Measures]:
    """Of many at once, since NumPy would take longer to start on each than to do the sums."""
    counts, matrices = np.array([len(shape.path) for shape in shapes]), np.array([shape.matrix for shape in shapes]).T
    firsts, (verbs, u, v) = counts.cumsum() - counts, np.concatenate([shape.path for shape in shapes]).T
    a, b, c, d, across, down = matrices.repeat(counts, axis=1)
    x, y = a * u + c * v + across, b * u + d * v + down
    is_start = verbs == MOVE
    is_start[firsts] = True
    following = _following(is_start)
    sides = np.sqrt((x[following] - x) ** 2 + (y[following] - y) ** 2)

    area = abs(np.add.reduceat((x + x[following]) * (y[following] - y), firsts)) / 2
    quarter_perimeter = np.add.reduceat(sides, firsts) / 4
    thickness = quarter_perimeter - np.sqrt((quarter_perimeter**2 - area).clip(0))
    thickness[(area < _NO_AREA) & (np.add.reduceat(is_start, firsts) > 1)] = np.inf  # its parts cancel, or are stray
    length = 2 * quarter_perimeter - thickness

    straight_sides = sides * ((verbs[following] != CURVE) & ~is_start[following])
    longest = _first_highest(straight_sides, firsts, counts)
    other_end = np.where(straight_sides[longest] > 0, following[longest], longest)
    points = np.column_stack([x[longest] + x[other_end], y[longest] + y[other_end]]) / 2

    # A matrix that stretches a side more than it does the area makes the pen across that side narrower.
    area_scale = abs(matrices[0] * matrices[3] - matrices[1] * matrices[2])
    stretch = np.fmax.reduceat(sides / np.sqrt((u[following] - u) ** 2 + (v[following] - v) ** 2), firsts)
    pen_scale = np.where(stretch > 0, area_scale / stretch, np.sqrt(area_scale))

    boxes = np.column_stack([extreme.reduceat(axis, firsts) for extreme in (np.minimum, np.maximum) for axis in (x, y)])
    return map(_Measures, *(one.tolist() for one in (boxes, thickness, length, points, pen_scale)))


def _of_rectangles(shape: Shape, whole: _Measures) -> _Measures:
    """A path of several rectangles is as thin as its thinnest, or as the frame that one leaves round a hole."""
    paths = np.split(shape.path, len(shape.path) // len(_RECTANGLE))
    parts = _all_measures([shape._replace(path=path) for path in paths])
    boxes = np.array([part.box for part in parts])
    insets = np.dstack([boxes[:, :2] - boxes[:, None, :2], boxes[:, None, 2:] - boxes[:, 2:]]).min(2)  # outer by inner
    rises = np.array([(path[2, 1] > path[0, 1]) == (path[2, 2] > path[0, 2]) for path in paths])
    is_hole = (insets > 0) & (shape.even_odd | (rises != rises[:, None]))
    rules = [part for part, is_within in zip(parts, (insets > 0).any(0), strict=True) if not is_within]
    frames = [parts[outer]._replace(thickness=insets[outer, inner]) for outer, inner in np.argwhere(is_hole)]
    slender = [part for part in rules + frames if part.length >= SLENDER * part.thickness]
    return min(slender, key=lambda part: part.thickness, default=whole)._replace(box=whole.box)


def _is_rectangles(shape: Shape) -> bool:
    count, rest = divmod(len(shape.path), len(_RECTANGLE))
    return 1 < count <= MOST_RECTANGLES and not rest and shape.path[:, 0].tolist() == _RECTANGLE * count


def _all_measures(shapes: Sequence[Shape]) -> list[_Measures]:
    batches = (shapes[start : start + SHAPES_AT_ONCE] for start in range(0, len(shapes), SHAPES_AT_ONCE))
    with np.errstate(all="ignore"):  # a damaged file has numbers of any size
        return [one for batch in batches for one in _measures(batch)]


def _marks_in(items: list[Item], groups: tuple[Group, ...] = ()) -> Iterator[tuple[Mark, tuple[Group, ...]]]:
    for item in items:
        if isinstance(item, Group):
            yield from _marks_in(item.items, (*groups, item))
        elif len(item.shape.path):
            yield item, groups


def _clip_boxes(marks: Sequence[Mark], page: Box) -> dict[Clip | None, Box]:
    """What each clip leaves of the page."""
    clips: dict[Clip, None] = {}
    for clip in dict.fromkeys(mark.style.clip for mark in marks):
        chain = []
        while clip and clip not in clips:
            chain.append(clip)
            clip = clip.outer
        clips |= dict.fromkeys(reversed(chain))
    drawn = [clip for clip in clips if len(clip.shape.path)]
    own = dict(zip(drawn, _all_measures([clip.shape for clip in drawn]), strict=True))
    boxes: dict[Clip | None, Box] = {None: page}
    for clip in clips:
        boxes[clip] = geometry.overlap(boxes[clip.outer], own[clip].box) if clip in own else geometry.NOWHERE
    return boxes


def _stems(marks: Sequence[Mark]) -> dict[TypeStyle, float]:
    """Of each face, the thickness of a middling letter. Dashes and dots then do not count by themselves."""
    letters: dict[TypeStyle, list[Shape]] = defaultdict(list)
    for mark in marks:
        if mark.shape.face:
            letters[mark.shape.face].append(mark.shape)
    samples = {face: own[:: len(own) // ENOUGH_LETTERS + 1] for face, own in letters.items()}
    measures = iter(_all_measures([shape for own in samples.values() for shape in own]))
    return {face: statistics.median(next(measures).thickness for _ in own) for face, own in samples.items()}


def _for_measuring(marks: Sequence[Mark]) -> list[Shape]:
    """A letter's box stands for its outline, which has far more points."""
    outlines = {id(mark.shape.path): mark.shape.path for mark in marks if mark.shape.face}
    boxes = {key: geometry.rectangle(geometry.around(path[:, 1:]))[:-1] for key, path in outlines.items()}
    return [Shape(boxes[id(mark.shape.path)], mark.shape.matrix) if mark.shape.face else mark.shape for mark in marks]


def _goes_on(line: list[Mark], around: Box, letter: Mark, box: Box) -> bool:
    """Whether a letter belongs to the line before it, which has that box `around` it."""
    last, face = line[-1], letter.shape.face
    if not face or last.shape.face != face or last.paint is not letter.paint or last.style != letter.style:
        return False
    along = int(abs(letter.shape.matrix[0]) < abs(letter.shape.matrix[1]))
    is_beside = box[1 - along] < around[3 - along] and around[1 - along] < box[3 - along]
    return is_beside and max(box[along] - around[along + 2], around[along] - box[along + 2]) < LETTER_GAP * face.size


def _only_widens(stroke: Mark, box: Box, before: PageObject) -> bool:
    """Whether it runs round the shape before it, in that shape's own colour."""
    if before.mark.shape.pen or not (isinstance(stroke.paint, Color) and isinstance(before.mark.paint, Color)):
        return False
    is_alike = max(abs(edge - other) for edge, other in zip(box, before.box, strict=True)) < _SAME_PLACE
    is_on_type = before.type_size and not geometry.is_empty(geometry.overlap(box, before.box))
    is_around = stroke.shape.path is before.mark.shape.path or is_alike or is_on_type
    return bool(is_around and stroke.paint == before.mark.paint)


def _thickness(mark: Mark, own: _Measures, before: PageObject | None) -> float:
    """Of what is not type."""
    if mark.shape.pen:
        return math.inf if before and _only_widens(mark, own.box, before) else mark.shape.pen.width * own.pen_scale
    is_plain = mark.stencil is None or mark.stencil.bitmap.size == (1, 1)  # as which TeX has drawn its rules
    is_line = is_plain and own.length >= max(SLENDER * own.thickness, SHORTEST_LINE)
    return own.thickness if is_line else math.inf


def _lines_of_type(marks: Sequence[Mark], measures: Sequence[_Measures]) -> Iterator[tuple[int, list[Mark], Box]]:
    """The place of each line's first letter, its letters, and their box. Any other mark is a line by itself."""
    first, line, around = 0, list[Mark](), (0.0, 0.0, 0.0, 0.0)
    for place, (mark, (box, *_)) in enumerate(zip(marks, measures, strict=True)):
        if line and _goes_on(line, around, mark, box):
            line.append(mark)
            around = geometry.joined(around, box)
            continue
        if line:
            yield first, line, around
        first, line, around = place, [mark], box
    if line:
        yield first, line, around


def objects_in(items: list[Item], page: Box) -> list[PageObject]:
    """In the order of painting, less what lies off the page or outside its clip. A pattern's cell is not searched."""
    found = list(_marks_in(items))
    marks = [mark for mark, _ in found]
    measures = _all_measures(_for_measuring(marks))
    clips, stems, objects = _clip_boxes(marks, page), _stems(marks), list[PageObject]()
    for first, own_marks, around in _lines_of_type(marks, measures):
        (mark, groups), shape, own = found[first], marks[first].shape, measures[first]
        own = _of_rectangles(shape, own) if not (shape.pen or shape.face) and _is_rectangles(shape) else own
        reach = shape.pen.width * own.pen_scale / 2 if shape.pen else 0
        box = geometry.overlap(geometry.grown(around, reach + _NO_AREA), clips[mark.style.clip])
        if not geometry.is_empty(box) and mark.style.alpha:
            thickness = stems[shape.face] if shape.face else _thickness(mark, own, objects[-1] if objects else None)
            objects.append(PageObject(own_marks, box, thickness, own.point, groups))
    return objects
