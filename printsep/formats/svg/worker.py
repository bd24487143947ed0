"""Runs the SVG converter in its own process, so that no drawing can crash or hang ours. It does not import printsep.

It reads a drawing and writes the PDF. Its arguments are the folders of fonts. Apart from those, Typst may read only a
folder that holds nothing but the drawing.
"""

import sys
from pathlib import Path
from tempfile import TemporaryDirectory

DOCUMENT = '#set page(width: auto, height: auto, margin: 0pt)\n#image("drawing.svg")'


def main() -> None:
    import typst

    with TemporaryDirectory() as folder:
        Path(folder, "drawing.svg").write_bytes(sys.stdin.buffer.read())
        Path(folder, "page.typ").write_text(DOCUMENT)
        pdf = typst.compile(Path(folder, "page.typ"), root=folder, font_paths=sys.argv[1:], ignore_system_fonts=True)
    sys.stdout.buffer.write(pdf)


if __name__ == "__main__":
    main()
