"""A program of its own, so that no drawing can crash or hang ours. It imports nothing of printsep.

It reads JSON with a drawing and the fonts that it names, and writes a line of JSON with the missing ones,
and then the PDF.
"""

import json
import sys
from xml.sax.saxutils import quoteattr

FILTER_SCALE = 3.2  # filters such as blurs become images, at about 300 ppi


def main() -> None:
    import svg2pdf_py as converter

    task = json.load(sys.stdin)
    fonts = converter.FontDatabase.system() if task["families"] else converter.FontDatabase()

    def is_there(family: str) -> bool:
        quoted = quoteattr(f'"{family}"')
        trial = f'<svg xmlns="http://www.w3.org/2000/svg"><text y="20" font-family={quoted}>a1</text></svg>'
        return b"/FontDescriptor" in converter.svg_to_pdf(trial, fonts, converter.ConversionOptions(compress=False))

    missing = [family for family in task["families"] if not is_there(family)]
    options = converter.ConversionOptions(raster_scale=FILTER_SCALE, embed_text=False)
    pdf = converter.svg_to_pdf(task["drawing"], fonts, options)
    sys.stdout.buffer.write(json.dumps(missing).encode() + b"\n" + pdf)


if __name__ == "__main__":
    main()
