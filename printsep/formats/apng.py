"""The frames of an animated PNG as players show them.

Pillow pastes a frame through its own alpha, which makes what was opaque below it translucent. So it only decodes here.
"""

from collections.abc import Iterator
from typing import TypeGuard

from PIL import Image
from PIL.PngImagePlugin import Blend, Disposal, PngImageFile


def needs_playing(image: Image.Image) -> TypeGuard[PngImageFile]:
    """Pillow is right where nothing is transparent, and keeps a palette or 16 bits there."""
    return (
        isinstance(image, PngImageFile) and image.is_animated and image.has_transparency_data and image.mode != "I;16"
    )


def played(image: PngImageFile) -> Iterator[Image.Image]:
    """From an image that was just opened. A first picture that is only for programs that cannot play is left out."""
    canvas = Image.new("RGBA", image.size)
    for number in range(int(image.default_image), image.n_frames):
        image.seek(number)
        box, blend, disposal = (image.info[key] for key in ("bbox", "blend", "disposal"))
        image.blend_op = Blend.OP_SOURCE
        part, before = image.crop(box).convert("RGBA"), canvas.crop(box)
        canvas.paste(Image.alpha_composite(before, part) if blend == Blend.OP_OVER else part, box)
        shown = canvas.convert("LA" if image.mode in ("1", "L", "LA") else "RGBA")
        shown.info = {key: value for key, value in image.info.items() if key != "transparency"}
        yield shown
        if disposal != Disposal.OP_NONE:
            canvas.paste(before if disposal == Disposal.OP_PREVIOUS else (0, 0, 0, 0), box)
