"""Rebuild examples/flyer.pdf: an A6 page with bleed, a photograph, type, a gradient and a spot ink."""

import io
from pathlib import Path

import pikepdf
from pikepdf import Dictionary, Name
from PIL import Image

EXAMPLES = Path(__file__).parent.parent / "examples"
WIDTH, HEIGHT, BLEED = 298, 420, 8.5  # points
CONTENT = """
q 315 0 0 210 -8.5 218.5 cm /Photo Do Q
q -8.5 -8.5 315 227 re W n /Fade sh Q
/Gold cs 1 scn -8.5 196 315 44 re f
0 g BT /Bold 27 Tf 20 208 Td (Open from seven) Tj ET
/Over gs 0 0 0 1 k
BT /Serif 13 Tf 17 TL 20 160 Td (Coffee roasted on Monday, ground to order,) Tj (and poured while you wait.) ' ET
BT /Serif 6 Tf 20 20 Td (This line is 6 pt type. It prints solid, on the black plate alone, over the tint.) Tj ET
/Gold CS 1 SCN 5 w 1 J 222 70 m 222 38 262 38 262 70 c s 262 66 m 280 68 276 50 257 52 c S
"""


def main() -> None:
    photo, pdf = io.BytesIO(), pikepdf.new()
    with Image.open(EXAMPLES / "coffee.jpg") as image:
        image.save(photo, "JPEG", quality=70)
        width, height = image.size

    def ramp(start: list[float], end: list[float]) -> Dictionary:
        return Dictionary(FunctionType=2, Domain=[0, 1], N=1, C0=start, C1=end)

    def font(name: str) -> Dictionary:
        return Dictionary(Type=Name.Font, Subtype=Name.Type1, BaseFont=Name(name))

    picture = pdf.make_stream(photo.getvalue(), Subtype=Name.Image, Width=width, Height=height, Filter=Name.DCTDecode)
    picture.ColorSpace, picture.BitsPerComponent = Name.DeviceRGB, 8
    fade = Dictionary(ShadingType=2, ColorSpace=Name.DeviceCMYK, Coords=[0, 200, 0, 0], Extend=[True, True])
    fade.Function = ramp([0, 0.02, 0.08, 0], [0.05, 0.2, 0.35, 0])
    page = pdf.add_blank_page()
    page.TrimBox = [0, 0, WIDTH, HEIGHT]
    page.MediaBox = page.BleedBox = [-BLEED, -BLEED, WIDTH + BLEED, HEIGHT + BLEED]
    page.Contents = pdf.make_stream(CONTENT.encode())
    page.Resources = Dictionary(
        XObject=Dictionary(Photo=picture),
        Shading=Dictionary(Fade=fade),
        Font=Dictionary(Bold=font("/Helvetica-Bold"), Serif=font("/Times-Roman")),
        ExtGState=Dictionary(Over=Dictionary(op=True, OPM=1)),
        ColorSpace=Dictionary(Gold=[Name.Separation, Name.Gold, Name.DeviceCMYK, ramp([0] * 4, [0, 0.25, 0.9, 0.1])]),
    )
    pdf.save(EXAMPLES / "flyer.pdf", deterministic_id=True)


if __name__ == "__main__":
    main()
