"""24-bit colour to 6 bits in both ways: four levels per band, or a palette of the same 64 colours."""

from pathlib import Path

from PIL import Image

import printsep as ps

photo = Image.open(Path(__file__).with_name("coffee.jpg"))
by_bands = ps.ErrorDiffusion("floyd-steinberg", levels=4).apply(photo)  # an RGB image
by_palette = ps.Quantize("rgb222").apply(photo)  # an indexed one, with the same pixels
by_bands.save("bands.png")
by_palette.save("palette.png")
