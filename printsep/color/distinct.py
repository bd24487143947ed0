"""Doing costly work once per colour instead of once per pixel. Neighbouring pixels repeat a great deal."""

from collections.abc import Callable

import numpy as np

from printsep.core import Array, look_up
from printsep.jit.compiled import compiled

SLOT_BITS = 16
GOLDEN_HASH = 2654435761  # Knuth's multiplier: 2³² over the golden ratio


@compiled
def _list_colors(red: Array, green: Array, blue: Array, colors: Array, places: Array) -> int:
    """A slot remembers only the last colour that fell into it, so a colour may be listed twice."""
    slots, count = np.full(1 << SLOT_BITS, -1, np.int64), 0
    for i in range(len(red)):
        color = np.int64(red[i]) << 16 | np.int64(green[i]) << 8 | np.int64(blue[i])
        slot = np.uint32(color * GOLDEN_HASH) >> np.uint32(32 - SLOT_BITS)
        new = slots[slot] >> 32 != color
        colors[np.uint64(count)] = color
        places[i] = count if new else slots[slot] & 0xFFFFFFFF
        slots[slot] = color << 32 | places[i]
        count += new
    return count


def once_per_color(function: Callable[..., Array]) -> Callable[..., list[Array]]:
    """For a function from R, G and B planes to other planes, which treats each pixel by itself."""

    def wrapped(*channels: Array) -> list[Array]:
        if any(channel.dtype != np.uint8 for channel in channels):
            return list(function(*channels))
        colors, places = np.empty(channels[0].size, "<u4"), np.empty(channels[0].shape, np.uint32)
        count = _list_colors(channels[0].ravel(), channels[1].ravel(), channels[2].ravel(), colors, places.ravel())
        bytes_of_colors = colors[:count].view(np.uint8).reshape(1, count, 4)
        blue, green, red = (bytes_of_colors[..., byte].copy() for byte in range(3))
        return [look_up(plane.ravel(), places) for plane in function(red, green, blue)]

    return wrapped
