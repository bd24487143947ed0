"""An OpenCV chain over video frames. Pass a video file, or it pans across the sample photograph."""

import sys
from collections.abc import Iterator
from pathlib import Path

import cv2
import numpy as np

import printsep as ps


def frames() -> Iterator[np.ndarray]:
    if len(sys.argv) > 1:
        video = cv2.VideoCapture(sys.argv[1])
        while (frame := video.read()[1]) is not None:
            yield frame
    else:
        photo = cv2.imread(str(Path(__file__).with_name("coffee.jpg")))
        yield from (photo[:, left : left + 440] for left in range(0, 160, 40))


# Built once. Ordered dither does not flicker from frame to frame, as diffusion does.
retro = ps.Pipeline(
    lambda frame: cv2.resize(frame, (160, 144), interpolation=cv2.INTER_AREA),
    ps.Quantize("gameboy", dither=ps.Ordered("bayer4")),
    lambda frame: cv2.resize(frame, None, fx=3, fy=3, interpolation=cv2.INTER_NEAREST),
)
for number, frame in enumerate(frames()):
    cv2.imwrite(f"frame{number:04}.png", retro.apply(frame, order="bgr"))
