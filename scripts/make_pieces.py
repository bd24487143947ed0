"""Rebuild examples/card.pdf and examples/zine.pdf, for the guides to sheets."""

from pathlib import Path

import pikepdf
from pikepdf import Dictionary, Name

EXAMPLES = Path(__file__).parent.parent / "examples"
BLEED = 8.5  # points
CARD = [
    "0.05 0.12 0.4 0 k -9 -9 260 175 re f /Over gs 0 0 0 1 k BT /Bold 20 Tf 20 104 Td (The Roastery) Tj"
    " /Serif 11 Tf 0 -76 Td (Open from seven) Tj ET",
    "0 0.95 0.8 0 k -9 -9 260 175 re f 0 0 0 0 k BT /Bold 14 Tf 20 72 Td (Your tenth cup is free.) Tj ET",
]
ZINE = [
    f"1 0.28 0.69 rg -9 {70 * page - 80} 438 90 re f 0 g BT /Bold 200 Tf 150 230 Td ({page}) Tj ET"
    for page in range(1, 9)
]


def write(name: str, size: tuple[float, float], contents: list[str]) -> None:
    pdf, fonts = pikepdf.new(), {"/Bold": Name("/Helvetica-Bold"), "/Serif": Name("/Times-Roman")}
    resources = Dictionary(
        Font={key: Dictionary(Type=Name.Font, Subtype=Name.Type1, BaseFont=font) for key, font in fonts.items()},
        ExtGState=Dictionary(Over=Dictionary(op=True, OPM=1)),
    )
    for content in contents:
        page = pdf.add_blank_page()
        page.TrimBox, page.MediaBox = [0, 0, *size], [-BLEED, -BLEED, size[0] + BLEED, size[1] + BLEED]
        page.Contents, page.Resources = pdf.make_stream(content.encode()), resources
    pdf.save(EXAMPLES / name, deterministic_id=True)


if __name__ == "__main__":
    write("card.pdf", (240.945, 155.906), CARD)
    write("zine.pdf", (419.528, 595.276), ZINE)
