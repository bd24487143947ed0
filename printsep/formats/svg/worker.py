"""Runs the SVG converter in its own process, so that no drawing can crash or hang ours. It does not import printsep.

It reads JSON with a drawing, its fonts and its letters, and writes a line of JSON with what is missing,
and then the PDF.
"""

import json
import sys
from xml.sax.saxutils import quoteattr

NO_GLYPH = rb"(\000\000) Tj"
FILTER_SCALE = 3.2  # filters such as blurs become images, at about 300 ppi


def main() -> None:
    import svg2pdf_py as converter

    task = json.load(sys.stdin)
    fonts = converter.FontDatabase.system() if task["families"] else converter.FontDatabase()

    def set_in(family: str, text: str) -> bytes:
        quoted = quoteattr(f'"{family}"')
        trial = f'<svg xmlns="http://www.w3.org/2000/svg"><text y="20" font-family={quoted}>{text}</text></svg>'
        return bytes(converter.svg_to_pdf(trial, fonts, converter.ConversionOptions(compress=False)))

    missing = [family for family in task["families"] if b"/FontDescriptor" not in set_in(family, "a1")]
    present = [family for family in task["families"] if family not in missing]
    lacks_letters = bool(present and task["letters"]) and NO_GLYPH in set_in(present[0], " ".join(task["letters"]))
    options = converter.ConversionOptions(raster_scale=FILTER_SCALE, embed_text=False)
    pdf = converter.svg_to_pdf(task["drawing"], fonts, options)
    sys.stdout.buffer.write(json.dumps([missing, lacks_letters]).encode() + b"\n" + pdf)


if __name__ == "__main__":
    main()
