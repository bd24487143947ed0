"""Rebuild profiles/masks/*.png by void and cluster (Ulichney 1993). Takes about half a minute."""

import numpy as np
from PIL import Image

from printsep.core.data import DATA
from printsep.core.tones import Array

SIDE = 256


def _squared_distances(side: int) -> Array:
    around = np.minimum(np.arange(side), side - np.arange(side))
    return around[:, None] ** 2 + around**2


def blue_filter(side: int) -> Array:
    """A Gaussian of σ = 1.5. The faint tail tells voids apart when dots are too far apart for it."""
    squares = _squared_distances(side)
    return np.exp(-squares / (2 * 1.5**2)) + 1e-3 / (1 + squares) ** 2


def green_filter(side: int) -> Array:
    """Dots repel each other as in blue noise, except that next neighbours attract."""
    squares = _squared_distances(side)
    return np.exp(-squares / (2 * 2.6**2)) - 0.9 * np.exp(-squares / (2 * 1.3**2)) + 1e-3 / (1 + squares) ** 2


class Dots:
    """A pattern on a torus, and how crowded each place is by the others."""

    def __init__(self, kernel: Array) -> None:
        self.side = len(kernel)
        self.kernel = np.tile(np.where(_squared_distances(self.side) > 0, kernel, 0), (2, 2))
        self.set, self.crowding = np.zeros(kernel.shape, bool), np.zeros(kernel.shape)

    def toggle(self, place: int) -> int:
        y, x = divmod(place, self.side)
        self.set[y, x] ^= True
        self.crowding += self.kernel[self.side - y :, self.side - x :][: self.side, : self.side] * (
            self.set[y, x] * 2 - 1
        )
        return place

    def fill_largest_void(self) -> int:
        return self.toggle(int(np.where(self.set, np.inf, self.crowding).argmin()))

    def clear_tightest_cluster(self) -> int:
        return self.toggle(int(np.where(self.set, self.crowding, -np.inf).argmax()))


def void_and_cluster(kernel: Array, start: float) -> Array:
    """The rank of every pixel, from a relaxed pattern that covers the share `start`."""
    dots, count = Dots(kernel), int(kernel.size * start)
    for place in np.random.default_rng(0).permutation(kernel.size)[:count]:
        dots.toggle(place)
    for _ in range(kernel.size):
        if dots.clear_tightest_cluster() == dots.fill_largest_void():
            break
    order = [dots.clear_tightest_cluster() for _ in range(count)][::-1]
    for place in order:
        dots.toggle(place)
    order += [dots.fill_largest_void() for _ in range(kernel.size - count)]
    return np.argsort(order).reshape(kernel.shape)


if __name__ == "__main__":
    for name, kernel, start in ("blue-noise", blue_filter(SIDE), 0.1), ("green-noise", green_filter(SIDE), 0.2):
        Image.fromarray(void_and_cluster(kernel, start).astype(np.uint16)).save(DATA / "masks" / f"{name}.png")
