"""Dithers a video or a camera in an OpenCV loop, with a palette that follows the scene and does not flicker.

Pass a video file, or a camera's number such as 0. Without either, it pans across the sample photograph.
"""

import sys
from collections.abc import Iterable, Iterator
from pathlib import Path

import cv2
import numpy as np

import printsep as ps

COLORS = 16
CHANGED = 6.0  # the mean difference in 8-bit steps, from which a frame is looked at anew
WORSE = 1.25  # times the error of a new palette, from which that takes the old one's place
UNSEEN = 0.5  # an error in 8-bit steps that nobody notices


def frames(source: str | None) -> Iterator[np.ndarray]:
    if source is None:
        photo = cv2.imread(str(Path(__file__).with_name("coffee.jpg")))
        yield from (photo[:, left : left + 440] for left in range(0, 160, 40))
        return
    video = cv2.VideoCapture(int(source) if source.isdigit() else source)
    if not video.isOpened():
        sys.exit(f"{source}: OpenCV cannot open it")
    while (frame := video.read()[1]) is not None:
        yield frame


def error(frame: np.ndarray, palette: ps.Palette) -> float:
    nearest = ps.Quantize(palette, dither=None).apply(frame, order="bgr")
    return float(cv2.absdiff(frame, nearest).mean())


def dithered(video: Iterable[np.ndarray]) -> Iterator[np.ndarray]:
    """A palette for each frame would flicker, and so would diffusion. So the palette stays while it suits the scene."""
    palette, judged = None, None
    for frame in video:
        small = cv2.resize(frame, (160, 120), interpolation=cv2.INTER_AREA)  # which also evens out a camera's noise
        if palette is None or judged is None or cv2.absdiff(small, judged).mean() > CHANGED:
            fresh, judged = ps.Quantize(COLORS).palette_for(small, order="bgr"), small
            if palette is None or error(small, palette) > WORSE * error(small, fresh) + UNSEEN:
                palette = fresh
        yield ps.Quantize(palette, dither="bayer8").apply(frame, order="bgr")


if __name__ == "__main__":
    for number, frame in enumerate(dithered(frames(sys.argv[1] if len(sys.argv) > 1 else None))):
        cv2.imwrite(f"frame{number:04}.png", frame)
