"""A filter of your own is any object with `apply`, from array to array."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np

import printsep as ps


@dataclass(frozen=True)
class Solarize:
    above: int = 128

    def apply(self, img: np.ndarray) -> np.ndarray:
        return np.where(img > self.above, 255 - img, img)


poster = ps.Pipeline(ps.ToGray(), Solarize(160), ps.ErrorDiffusion("atkinson"))
ps.write(poster.apply(ps.read(Path(__file__).with_name("coffee.jpg"))), "solarized.png")
