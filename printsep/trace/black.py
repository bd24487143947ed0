"""Decides which black shapes are type and line art, and so print in the black ink alone.

That is decided for a whole shape, since black alone beside a rich black would show as a seam. A panel stays as it was,
and so does a shape that runs into a photograph's shadows.
"""

import numpy as np

from printsep.core import Array, look_up
from printsep.jit.compiled import compiled
from printsep.ops.opencv import opencv
from printsep.trace.edges import WHOLE
from printsep.trace.layers import ART, BLACK_ALONE, IS_BLACK, IS_EDGE, PHOTO, PURE_BLACK, TwoTone

LIGHTEST, MOST_TINT = 62, 26  # 8-bit steps: a black's highest channel, and that less its lowest
LIGHTEST_NOISE = 84  # the highest channel in and beside a pixel inside a black shape
LIGHTEST_SOLID, TINT_AREA = 45, 6  # a lighter one is a dark tint, if it has so many pixels for each on its edge
# A panel is this wide and high, or else it may be a letter. This much of a frame just inside its box is black.
PANEL_WIDTH, PANEL_HEIGHT, PANEL_FRAME, FRAME_INSET = 150, 90, 0.92, 4
MOST_LOOSE = 0.05  # pixels of a shape's border that are no edge of art, for each that is
AMID_PANEL, PANEL_REACH = 0.2, 12  # the share of panel around a shape that is the hole of a reversed letter; and pixels
NONE, EDGE, INSIDE, LOOSE = range(4)  # the parts of a shape; the last is inside, but borders on something else
ON_EDGES, ON_BORDER, WITHIN, SUMS = 0, 1, 2, slice(3, 6)  # the columns of a shape's counts; the last are of its colour


def are_black(colors: Array) -> Array:
    return np.asarray((colors.max(1) <= LIGHTEST) & (np.ptp(colors, axis=1) <= MOST_TINT))


@compiled
def _count(rgb: Array, parts: Array, shapes: Array, width: int, counts: Array) -> None:
    """Also finds the loose pixels."""
    for at in range(len(parts)):
        if parts[at] == NONE:
            continue
        own = counts[shapes[at]]
        if parts[at] == EDGE:
            own[ON_EDGES] += 1
            continue
        before, after = at - (at % width > 0), at + (at % width < width - 1)
        above, below = at - width * (at >= width), at + width * (at + width < len(parts))
        if min(parts[before], parts[after], parts[above], parts[below]) == NONE:
            parts[at] = LOOSE
            own[ON_BORDER] += 1
        own[WITHIN] += 1
        for channel in range(3):
            own[WITHIN + 1 + channel] += rgb[at, channel]


@compiled
def _commonest_grounds(rgb: Array, parts: Array, shapes: Array, light: Array, grounds: Array) -> None:
    """For each shape, a pixel with the colour that most of its edge lies against, by Boyer and Moore's vote."""
    leads = np.zeros(len(grounds), np.int64)
    for at in range(len(parts)):
        if parts[at] == EDGE:
            shape, apart = shapes[at], 0
            if leads[shape] == 0:
                grounds[shape] = light[at]
            for channel in range(3):
                apart = max(apart, abs(np.int64(rgb[light[at], channel]) - rgb[grounds[shape], channel]))
            leads[shape] += 1 if apart <= MOST_TINT else -1


@compiled
def _print_alone(parts: Array, shapes: Array, is_type: Array, grounds: Array, layers: tuple) -> None:
    share, flags, _, light = layers
    for at in range(len(parts)):
        if is_type[shapes[at]]:
            flags[at] |= BLACK_ALONE | PURE_BLACK
            share[at] = share[at] if parts[at] == EDGE else WHOLE
            light[at] = grounds[shapes[at]] if parts[at] == INSIDE else light[at]


def _amid(panels: Array, boxes: Array) -> Array:
    """The share of panel around each box."""
    sums, (left, top, width, height) = opencv().integral(panels), boxes.T
    reach = np.maximum(PANEL_REACH, np.minimum(width, height) // 2)
    left, right = (left - reach).clip(0), (left + width + reach).clip(0, panels.shape[1])
    top, bottom = (top - reach).clip(0), (top + height + reach).clip(0, len(panels))
    within = sums[bottom, right] - sums[top, right] - sums[bottom, left] + sums[top, left]
    return np.asarray(within / np.maximum((right - left) * (bottom - top), 1))


def _is_rectangle(parts: Array, box: Array) -> bool:
    left, top, width, height = box.tolist()
    within = parts[top : top + height, left : left + width][FRAME_INSET:-FRAME_INSET, FRAME_INSET:-FRAME_INSET] != NONE
    return bool(np.r_[within[0], within[-1], within[:, 0], within[:, -1]].mean() >= PANEL_FRAME)


def _parts(picture: Array, flags: Array) -> Array:
    cv2 = opencv()
    is_dark = cv2.erode(cv2.inRange(picture, (0,) * 3, (LIGHTEST_NOISE,) * 3), np.ones((3, 3), np.uint8))
    at_edges = np.where(flags & IS_BLACK, np.uint8(EDGE), np.uint8(NONE))
    return np.where(flags & IS_EDGE, at_edges, is_dark & np.uint8(INSIDE))


def black_shapes(picture: Array, layers: TwoTone, mask: Array) -> None:
    """Flag them in the layers, and lay the colour around each under its inside. A mask can say that a panel is art."""
    rgb, parts = picture.reshape(-1, 3), _parts(picture, layers.flags.reshape(picture.shape[:2]))
    if mask.size:
        parts[mask == PHOTO] = NONE
    count, shapes, stats, _ = opencv().connectedComponentsWithStats(parts)
    counts, grounds = np.zeros((count, SUMS.stop), np.int64), np.zeros(count, np.int32)
    _count(rgb, parts.ravel(), shapes.ravel(), parts.shape[1], counts)
    _commonest_grounds(rgb, parts.ravel(), shapes.ravel(), layers.light, grounds)
    stats[0] = 0  # which is all that is not black, and may be nothing
    boxes, (left, _, width, height, area) = stats[:, :4], stats.T
    edges, colors = counts[:, ON_EDGES], counts[:, SUMS] / np.maximum(counts[:, WITHIN, None], 1)
    is_broad = area > TINT_AREA * edges
    is_background = (left == 0) | (left + width == parts.shape[1])
    is_panel = is_broad & (is_background | (colors.max(1) > LIGHTEST_SOLID) | ~are_black(colors))
    for shape in np.flatnonzero((width >= PANEL_WIDTH) & (height >= PANEL_HEIGHT) & (2 * area > width * height)):
        is_panel[shape] |= _is_rectangle(parts, boxes[shape])
    if mask.size:
        is_panel &= 2 * np.bincount(shapes[mask == ART], minlength=count) < area
    is_type = (edges > 0) & (counts[:, ON_BORDER] <= MOST_LOOSE * edges) & ~is_panel
    is_panel |= ~is_type & (area >= PANEL_HEIGHT**2)
    is_panel[0] = is_type[0] = False
    if is_panel.any():
        is_type &= _amid(look_up(is_panel, shapes.view(np.uint32)).view(np.uint8), boxes) < AMID_PANEL
    _print_alone(parts.ravel(), shapes.ravel(), is_type, grounds, tuple(layers))
