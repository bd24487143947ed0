"""Rebuild examples/label.pdf: a valid file with five faults that shops often meet, for the guide to offset plates."""

from pathlib import Path

import pikepdf
from pikepdf import Dictionary, Name

EXAMPLES = Path(__file__).parent.parent / "examples"
WIDTH, HEIGHT = 255, 156  # points
CONTENT = """
0.05 0.12 0.4 0 k 0 0 255 156 re f
/Red cs 1 scn 0 104 255 52 re f
0 0 0 0 k BT /Bold 24 Tf 22 118 Td (House blend) Tj ET
/OldRed cs 1 scn BT /Bold 14 Tf 22 78 Td (250 g, whole beans) Tj ET
0 G 0 w 22 68 m 233 68 l S
0.6 0.5 0.5 1 k BT /Serif 8 Tf 11 TL 22 52 Td (Roasted on Monday. Keep it dry and dark,) Tj
(and grind it just before you brew.) ' ET
/Cut CS 1 SCN 1 w 224 36 m 224 44 218 50 210 50 c 202 50 196 44 196 36 c 196 28 202 22 210 22 c 218 22 224 28 224 36 c s
"""


def spot(name: str, cmyk: list[float]) -> list[object]:
    tints = Dictionary(FunctionType=2, Domain=[0, 1], N=1, C0=[0] * 4, C1=cmyk)
    return [Name.Separation, Name(f"/{name}"), Name.DeviceCMYK, tints]


def main() -> None:
    pdf, red = pikepdf.new(), [0, 0.95, 0.8, 0]
    fonts = {"/Bold": Name("/Helvetica-Bold"), "/Serif": Name("/Times-Roman")}
    page = pdf.add_blank_page(page_size=(WIDTH, HEIGHT))
    page.TrimBox, page.Contents = page.MediaBox, pdf.make_stream(CONTENT.encode())
    page.Resources = Dictionary(
        Font={key: Dictionary(Type=Name.Font, Subtype=Name.Type1, BaseFont=name) for key, name in fonts.items()},
        ColorSpace=Dictionary(
            Red=spot("PANTONE 185 C", red), OldRed=spot("PANTONE 185 CVC", red), Cut=spot("CutContour", [0, 1, 0, 0])
        ),
    )
    pdf.save(EXAMPLES / "label.pdf", deterministic_id=True)


if __name__ == "__main__":
    main()
