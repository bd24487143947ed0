"""Runs the SVG converter in its own process, so that no drawing can crash or hang ours. It does not import printsep.

It reads a drawing and writes the PDF. Typst may read only a folder that holds nothing else.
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
        pdf = typst.compile(Path(folder, "page.typ"), root=folder, ignore_system_fonts="--fonts" not in sys.argv)
    sys.stdout.buffer.write(pdf)


if __name__ == "__main__":
    main()
