"""The frames of an animated PNG, GIF or WebP as browsers show them. Pillow only decodes here.

It would paste a PNG's frame through its own alpha, which makes what was opaque below it translucent. And in a file that
starts opaque, it would show a colour where no frame lies, or where one has been cleared away.
"""

import io
import struct
from collections.abc import Iterator
from typing import IO, NamedTuple

from PIL import Image, ImageSequence
from PIL.GifImagePlugin import GifImageFile
from PIL.PngImagePlugin import Blend, Disposal, PngImageFile
from PIL.WebPImagePlugin import WebPImageFile

from printsep.core import Size
from printsep.core.settings import check_picture_size

EXTENSION, PICTURE, END, CONTROL = b"!", b",", b";", b"\xf9"  # the first bytes of a GIF's blocks
SIZE_AT, FLAGS_AT, TABLE_AT = 6, 10, 13  # in a GIF
GIF_DISPOSALS = {2: Disposal.OP_BACKGROUND, 3: Disposal.OP_PREVIOUS, 4: Disposal.OP_PREVIOUS}  # 4 is a common mistake
WEBP_FLAGS_AT, HAS_ALPHA = 20, 0x10
OPAQUE = 255


class _Frame(NamedTuple):
    pixels: Image.Image
    corner: Size
    blends: bool
    disposal: int


def needs_playing(image: Image.Image, index: int | None = None) -> bool:
    """For one frame or for all. A first frame that covers the picture is best read plainly, with its palette."""
    if isinstance(image, GifImageFile) and image.dispose_extent != (0, 0, *image.size):
        return True
    is_later_frame = index != 0 and getattr(image, "is_animated", False)
    return is_later_frame and image.format in ("PNG", "GIF", "WEBP") and image.mode != "I;16"


def _png_frames(image: PngImageFile) -> Iterator[_Frame]:
    """A first picture that is only for programs that cannot play is left out."""
    for number in range(int(image.default_image), image.n_frames):
        image.seek(number)
        box, blend, disposal = (image.info[key] for key in ("bbox", "blend", "disposal"))
        image.blend_op = Blend.OP_SOURCE
        yield _Frame(image.crop(box), box[:2], blend == Blend.OP_OVER, disposal)


def _color_table(file: IO[bytes], flags: int) -> bytes:
    has_table, depth = flags & 0x80, (flags & 7) + 1
    return file.read(3 * 2**depth) if has_table else b""


def _sub_blocks(file: IO[bytes]) -> bytes:
    blocks = []
    while length := int.from_bytes(file.read(1)):
        blocks.append(bytes([length]) + file.read(length))
    return b"".join(blocks) + b"\0"


def _gif_frames(file: IO[bytes]) -> Iterator[_Frame]:
    """Each is decoded as a GIF of its own."""
    file.seek(0)
    header, control = file.read(TABLE_AT), b""
    table = _color_table(file, header[FLAGS_AT])
    while (kind := file.read(1)) not in (END, b""):
        if kind == EXTENSION and (block := file.read(1) + _sub_blocks(file)).startswith(CONTROL):
            control = EXTENSION + block
        elif kind == PICTURE:
            left, top, size, flags = struct.unpack("<HH4sB", file.read(9))
            coded = PICTURE + struct.pack("4x4sB", size, flags) + _color_table(file, flags) + file.read(1)
            alone = header[:SIZE_AT] + size + header[FLAGS_AT:] + table + control + coded + _sub_blocks(file) + END
            pixels, control = GifImageFile(io.BytesIO(alone)), b""
            check_picture_size(*pixels.size, "a frame")
            yield _Frame(pixels, (left, top), True, GIF_DISPOSALS.get(pixels.disposal_method, Disposal.OP_NONE))


def _webp_frames(file: IO[bytes]) -> Iterator[_Frame]:
    """libwebp plays them, but Pillow takes its alpha only from a file that says it has some."""
    file.seek(0)
    data = bytearray(file.read())
    data[WEBP_FLAGS_AT] |= HAS_ALPHA
    for pixels in ImageSequence.Iterator(WebPImageFile(io.BytesIO(data))):
        yield _Frame(pixels.copy(), (0, 0), False, Disposal.OP_NONE)


def played(image: Image.Image, file: IO[bytes]) -> Iterator[Image.Image]:
    """From an image that was just opened, and its file. A frame has alpha only if something in it is not opaque."""
    canvas, info = Image.new("RGBA", image.size), dict(image.info)
    is_gray = image.mode in ("1", "L", "LA")
    read = _gif_frames if image.format == "GIF" else _webp_frames
    frames = _png_frames(image) if isinstance(image, PngImageFile) else read(file)
    for pixels, corner, blends, disposal in frames:
        box = (*corner, corner[0] + pixels.width, corner[1] + pixels.height)
        part, before = pixels.convert("RGBA"), canvas.crop(box)
        canvas.paste(Image.alpha_composite(before, part) if blends else part, box)
        is_gray &= pixels.mode in ("1", "L", "LA")
        is_opaque = canvas.getchannel("A").getextrema()[0] == OPAQUE
        shown = canvas.convert(("L" if is_gray else "RGB") + ("" if is_opaque else "A"))
        shown.info = {**info, "duration": pixels.info.get("duration")}
        shown.info.pop("transparency", None)
        yield shown
        if disposal != Disposal.OP_NONE:
            canvas.paste(before if disposal == Disposal.OP_PREVIOUS else (0, 0, 0, 0), box)
