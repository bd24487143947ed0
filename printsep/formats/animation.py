"""Reading and writing animated GIF, PNG and WebP files, a frame at a time."""

import io
import struct
import zlib
from collections.abc import Iterator
from dataclasses import replace
from fractions import Fraction
from pathlib import Path
from typing import IO, NamedTuple

import numpy as np
from PIL import GifImagePlugin, Image

from printsep.adapters.pillow import from_pillow
from printsep.core import Array, ImageError, Raster, Rgb, SettingError, Size, warn
from printsep.core.settings import check_picture_size
from printsep.formats import playing, reading
from printsep.formats.devices import packed, per_metre

ANIMATED = ("GIF", "PNG", "WEBP")
MOST_16_BITS = 65535


class TimedFrame(NamedTuple):
    picture: Raster
    milliseconds: float | None = None


def _animation(file: IO[bytes], path: Path, kind: str | None) -> Image.Image | None:
    """Pillow's image, or None if the file is no animation."""
    image = None if kind else reading.pillow_image(file, path)
    if image and image.format in ANIMATED and (reading.frame_count(image) > 1 or "duration" in image.info):
        return image
    return None


def loop_of(path: Path) -> int | None:
    """The file's loop count, with 0 for ever. None is for an animation that plays once."""
    with reading.opened(path) as (file, kind):
        if (image := _animation(file, path, kind)) is None:
            return 0
        loop = image.info.get("loop")
        return None if loop == 1 and image.format != "GIF" else loop


def _shown(image: Image.Image, path: Path) -> TimedFrame:
    pixels = image if image.mode == "I;16" else image.convert("LA" if image.mode in ("1", "L", "LA") else "RGBA")
    picture = from_pillow(pixels, path)
    is_opaque = picture.alpha is None or picture.gather([picture.alpha], np.uint8).min() == 255
    return TimedFrame(replace(picture, alpha=None) if is_opaque else picture, image.info.get("duration"))


def frames_of(path: Path) -> Iterator[TimedFrame]:
    """The frames of an animation, or the pages of any other kind of file."""
    with reading.opened(path) as (file, kind):
        if (image := _animation(file, path, kind)) and playing.needs_playing(image):
            check_picture_size(image.width, image.height, path)
            for frame in playing.played(image, file):
                yield TimedFrame(from_pillow(frame, path), frame.info["duration"])
            return
        if image:
            # An APNG may start with a picture for programs that cannot play it.
            for number in range(image.info.get("default_image", 0), reading.frame_count(image)):
                check_picture_size(image.width, image.height, path)
                image.seek(number)
                yield _shown(image, path)
            return
    yield from (TimedFrame(reading.read(path, page=page + 1)) for page in range(reading.page_count(path)))


class AnimationHeader(NamedTuple):
    """What all frames share."""

    size: Size
    frames: int
    loop: int | None  # as `loop_of` gives it
    colors: list[Rgb] | None  # for indices
    clear: int | None  # the index of transparent pixels, if there are any
    dpi: tuple[float, float] | None  # which only PNG states


class AnimationWriter:
    """Browsers show a frame of 10 ms or less for 100. So of a faster clip, frames are left out to keep its time."""

    longest_side = 2**31 - 1
    shortest, longest = 11, MOST_16_BITS * 1000  # milliseconds of a frame
    tick = 1  # that a duration is a multiple of, since browsers drop any fraction of a millisecond

    def __init__(self, file: IO[bytes], path: Path, clip: AnimationHeader) -> None:
        if max(clip.size) > self.longest_side:
            raise ImageError(f"{path}: this format holds at most {self.longest_side:,} pixels a side")
        self.file, self.path, self.clip = file, path, clip
        self._last: Array | None = None
        self._waiting: tuple[Array, float] | None = None
        self._left_out: Array | None = None  # the latest frame, if it was
        self._owed = 0.0  # the milliseconds that rounding has taken, which go to the next frame
        self._has_rounded = False
        self.written = 0
        self.start()

    def start(self) -> None:
        raise NotImplementedError

    def write(self, frame: Array, milliseconds: float) -> None:
        raise NotImplementedError

    def end(self) -> None:
        raise NotImplementedError

    def add(self, frame: Array, milliseconds: float) -> None:
        """A duration of 0 states none, and stays."""
        owed = self._owed + milliseconds
        if milliseconds and self._waiting and owed < self.shortest / 2:
            self._owed, self._left_out = owed, frame
            return
        duration = round(owed / self.tick) * self.tick
        duration = min(max(duration, self.shortest), self.longest) if milliseconds else 0
        self._has_rounded |= abs(duration - milliseconds) > 1
        self._write_waiting()
        self._waiting, self._left_out, self._owed = (frame, duration), None, owed - duration

    def _write_waiting(self) -> None:
        if self._waiting:
            self.write(*self._waiting)
            self.written += 1

    def finish(self) -> None:
        if self._waiting and self._left_out is not None:  # a clip must end as it did
            held, duration = self._waiting
            if duration >= 2 * self.shortest:
                self._waiting, duration = (held, duration - self.shortest), self.shortest
                self._write_waiting()
                self._has_rounded = True
            self._waiting = self._left_out, duration
        self._write_waiting()
        self.end()
        if left_out := self.clip.frames - self.written:
            why = f"browsers play none of less than {self.shortest} ms"
            warn(f"{self.path}: {left_out} of {self.clip.frames} frames are left out to keep the time, since {why}")
        elif self._has_rounded:
            how = "to hundredths of a second, and " if self.tick == GifWriter.tick else ""
            warn(f"{self.path}: the frames' durations are rounded {how}to at least {self.shortest} ms")

    def _changed(self, frame: Array, step: int = 1) -> tuple[Array, int, int]:
        """The part that has changed, at least one pixel, with its left and its top in multiples of `step`."""
        last, self._last = self._last, frame
        if last is None:
            return frame, 0, 0
        differs = np.asarray(np.atleast_3d(frame != last).any(2))
        rows, columns = (np.flatnonzero(differs.any(axis)).tolist() or [0] for axis in (1, 0))
        left, top = columns[0] // step * step, rows[0] // step * step
        return np.ascontiguousarray(frame[top : rows[-1] + 1, left : columns[-1] + 1]), left, top


class GifWriter(AnimationWriter):
    longest_side = MOST_16_BITS
    LEAVE, CLEAR = 1, 2  # what becomes of a frame before the next
    tick = 10
    shortest, longest = 2 * tick, MOST_16_BITS * tick

    def start(self) -> None:
        colors, loop = self.clip.colors, self.clip.loop
        if colors is None:
            raise ImageError(
                f"{self.path}: GIF needs a palette of at most 256 colours, transparency included; "
                "end the steps with a dither or with Quantize, or use PNG or WebP"
            )
        depth = max(2, (len(colors) - 1).bit_length())
        has_table_of_8_bit_colors = 0xF0
        screen = struct.pack("<HHBBx", *self.clip.size, has_table_of_8_bit_colors | depth - 1, self.clip.clear or 0)
        table = colors + colors[:1] * (2**depth - len(colors))
        self.file.write(b"GIF89a" + screen + np.array(table, np.uint8).tobytes())
        if loop is not None:
            self.file.write(b"!\xff\x0bNETSCAPE2.0" + struct.pack("<BBHx", 3, 1, min(loop, MOST_16_BITS)))

    def write(self, frame: Array, milliseconds: float) -> None:
        # A pixel can turn transparent only if the whole frame before it is cleared.
        clear = self.clip.clear
        part, left, top = self._changed(frame) if clear is None else (frame, 0, 0)
        flags = self.LEAVE << 2 if clear is None else self.CLEAR << 2 | 1
        delay = round(milliseconds / self.tick)
        self.file.write(b"!\xf9\x04" + struct.pack("<BHBx", flags, delay, clear or 0))
        self.file.writelines(GifImagePlugin.getdata(Image.fromarray(part), (left, top)))

    def end(self) -> None:
        self.file.write(b";")


class PngWriter(AnimationWriter):
    INDEXED, RGBA = 3, 6
    METRES = 1

    def _chunk(self, name: bytes, data: bytes) -> None:
        self.file.write(struct.pack(">I", len(data)) + name + data + struct.pack(">I", zlib.crc32(name + data)))

    def _numbered(self, name: bytes, data: bytes) -> None:
        self._chunk(name, struct.pack(">I", self._sequence) + data)
        self._sequence += 1

    def _state_count(self, frames: int) -> None:
        self._chunk(b"acTL", struct.pack(">II", frames, 1 if self.clip.loop is None else self.clip.loop))

    def start(self) -> None:
        size, count, _, colors, clear, dpi = self.clip
        self._sequence: int = 0
        self._bits = next(bits for bits in (1, 2, 4, 8) if len(colors) <= 2**bits) if colors else 8
        self.file.write(b"\x89PNG\r\n\x1a\n")
        self._chunk(b"IHDR", struct.pack(">IIBB3x", *size, self._bits, self.INDEXED if colors else self.RGBA))
        self._count_at = self.file.tell()
        self._state_count(count)
        if dpi:
            self._chunk(b"pHYs", struct.pack(">IIB", *per_metre(dpi), self.METRES))
        if colors:
            self._chunk(b"PLTE", np.array(colors, np.uint8).tobytes())
        if colors and clear is not None:
            self._chunk(b"tRNS", b"\xff" * clear + b"\0")

    def write(self, frame: Array, milliseconds: float) -> None:
        is_first, (part, left, top) = self._last is None, self._changed(frame)
        seconds = Fraction(milliseconds / 1000)
        seconds = seconds.limit_denominator(max(1, int(MOST_16_BITS / max(float(seconds), 1))))
        # The two zeros after the delay leave the frame in place, and let it replace what is under it.
        self._numbered(b"fcTL", struct.pack(">4IHH2x", *part.shape[1::-1], left, top, *seconds.as_integer_ratio()))
        rows = packed(part.reshape(len(part), -1), self._bits)
        data = zlib.compress(np.pad(rows, ((0, 0), (1, 0))).tobytes())  # each row starts with its filter: none
        (self._chunk if is_first else self._numbered)(b"IDAT" if is_first else b"fdAT", data)

    def end(self) -> None:
        self._chunk(b"IEND", b"")
        self.file.seek(self._count_at)
        self._state_count(self.written)


class WebpWriter(AnimationWriter):
    longest_side, longest = 16383, 2**24 - 1
    ANIMATED_WITH_ALPHA, WITHOUT_BLENDING = 0x12, 2

    def _chunk(self, name: bytes, data: bytes) -> None:
        self.file.write(name + struct.pack("<I", len(data)) + data + b"\0" * (len(data) % 2))

    @staticmethod
    def _three_bytes(*numbers: int) -> bytes:
        return b"".join(number.to_bytes(3, "little") for number in numbers)

    def start(self) -> None:
        (width, height), loop = self.clip.size, self.clip.loop
        self.file.write(b"RIFF\0\0\0\0WEBP")
        self._chunk(b"VP8X", struct.pack("<I", self.ANIMATED_WITH_ALPHA) + self._three_bytes(width - 1, height - 1))
        self._chunk(b"ANIM", struct.pack("<4xH", 1 if loop is None else min(loop, MOST_16_BITS)))

    def write(self, frame: Array, milliseconds: float) -> None:
        part, left, top = self._changed(frame, step=2)
        image, still = Image.fromarray(part), io.BytesIO()
        if self.clip.colors:
            image.putpalette(np.array(self.clip.colors, np.uint8).tobytes())
            image.info |= {} if self.clip.clear is None else {"transparency": self.clip.clear}
        image.convert("RGBA").save(still, "WEBP", lossless=True, exact=True)
        coded, duration = still.getvalue(), round(milliseconds)
        place = self._three_bytes(left // 2, top // 2, image.width - 1, image.height - 1, duration)
        self._chunk(b"ANMF", place + bytes([self.WITHOUT_BLENDING]) + coded[coded.index(b"VP8L", 12) :])

    def end(self) -> None:
        length = self.file.tell() - len(b"RIFFsize")
        self.file.seek(len(b"RIFF"))
        self.file.write(struct.pack("<I", length))


WRITERS = {".gif": GifWriter, ".png": PngWriter, ".apng": PngWriter, ".webp": WebpWriter}


def writer_for(path: Path) -> type[AnimationWriter]:
    if path.suffix.lower() not in WRITERS:
        raise SettingError(f"{path}: an animation's name ends in one of {' '.join(WRITERS)}")
    return WRITERS[path.suffix.lower()]
