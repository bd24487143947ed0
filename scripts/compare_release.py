"""Run varied jobs with this checkout and with an earlier one, and list the files that differ.

Usage: git worktree add ../earlier RELEASE; python scripts/compare_release.py ../earlier

Each difference must be a corrected fault that docs/upgrading.md lists.
"""

import os
import shlex
import shutil
import subprocess
import sys
import tempfile
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np
from PIL import Image

ROOT = Path(__file__).resolve().parent.parent
JOBS = """\
plates coffee.jpg -o out --width 60mm --preview out/proof.png
plates coffee.jpg -o out --dpi 600 --profile fogra29 --intent perceptual --ink-limit 240 --marks --mirror --pdf
plates coffee.jpg -o out --dpi 600 --profile none --gcr 60 --gray-to-black --negative --compression lzw
plates coffee.jpg -o out --dpi 900 --trap 0.1mm --dot-gain Cyan=12,K=18 --min-dot 4 --preview out/proof.png
plates coffee.jpg -o out --dpi 900 --method am,Yellow=blue-noise --dot ellipse --marks
plates coffee.jpg -o out --dpi 900 --method hybrid --min-dot 10 --max-dot 90
plates coffee.jpg -o out --dpi 900 --method am,Cyan=hybrid --min-dot 8 --dot-gain 10
plates coffee.jpg -o out --dpi 900 --method hybrid --min-dot Cyan=12,Black=9
plates coffee.jpg -o out --dpi 600 --method floyd-steinberg --serpentine --dot-size 2
plates coffee.jpg -o out --dpi 300 --inks rgb --method bayer8 --invert --preview out/proof.png
plates coffee.jpg -o out --dpi 300 --unscreened --only Black,Cyan --curve curve.csv
plates coffee.jpg -o out --preset riso --preview out/proof.png --slip 0.2mm
plates coffee.jpg -o out --preset screenprint --preview out/proof.png
plates coffee.jpg -o out --preset screenprint --inks Blue,Yellow,Black --preview out/proof.png
plates coffee.jpg -o out --preset laser --dpi 300 --skip-blank
plates coffee.jpg -o out --preset dtf --paper black --knock-out --preview out/proof.png
plates coffee.jpg -o out --dpi 720 --inks Blue,Red,Yellow,White --paper #181818 --underbase --preview out/proof.png
plates coffee.jpg -o out --dpi 720 --inks Red,Yellow,White --paper navy --angles 22.5 --base-strength Red=50
plates coffee.jpg -o out --dpi 720 --inks Blue,Yellow,Black --angles Blue=45,Black=45 --opacity Yellow=60 --trap 0.1mm
plates coffee.jpg -o out --dpi 600 --underbase --choke 0.2mm --marks --preview out/proof.png
plates coffee.jpg -o out --dpi 600 --inks auto:3 --stock riso
plates coffee.jpg -o out --dpi 600 --inks auto:4 --paper black
plates soft.png -o out --preset dtf --lpi 30 --min-dot 20 --choke 0.2mm --preview out/proof.png
plates soft.png -o out --preset newsprint --marks
plates cmyk.tif -o out --dpi 600 --convert --profile swop --preview out/proof.png
plates deep.png -o out --dpi 600 --dot-gain curve.csv
plates logo.png -o out --dpi 720 --art flat --marks --preview out/proof.png
plates logo.png -o out --dpi 720 --art flat --paper black --underbase --trap 0.1mm
plates flyer.png -o out --dpi 600 --art mixed --preview out/proof.png
plates flyer.png -o out --dpi 600 --art mixed --art-mask mask.png --inks Blue,Yellow,Black --angles 45
plates flyer.pdf -o out --dpi 1200 --marks --preview out/proof.png
plates flyer.pdf -o out --dpi 600 --box trim --overprint-black --trap 0.1mm --ink-limit 250
plates flyer.pdf -o out --dpi 600 --spot-to-process all --profile fogra39 --width 80mm
plates flyer.pdf -o out --preset riso --preview out/proof.png
plates scribus.pdf inkscape.pdf typst.pdf -o out --dpi 300 --skip-blank
plates matplotlib.pdf libreoffice.pdf reportlab.pdf -o out --dpi 300 --convert
wedge -o out --preset screenprint
wedge -o out --dpi 600 --inks Blue,Yellow --dot-gain 10
dither coffee.jpg -o out/a.png --gray --method jarvis --linear
dither coffee.jpg -o out/a.bin --bits 5,6,5 --method bayer8 --pack rgb565 --width 99px
dither flyer.pdf -o out/a.tif --method pattern3x3 --keep-size --dpi 100
quantize coffee.jpg -o out/a.png --palette rgb222 --plates out --save-palette out/a.gpl
quantize coffee.jpg -o out/a.gif --colors 32 --keep 000000,ffffff --method blue-noise --space lab
quantize soft.png -o out/a.png --colors 16 --method none
quantize clip.webp -o out/a.gif --colors 24 --animate
quantize clip.webp -o out/a.webp --colors 8 --animate --method bayer4
""".splitlines()


def make_inputs(folder: Path) -> None:
    for path in [*ROOT.glob("examples/*.[jp][pdn][gf]"), *ROOT.glob("tests/pages/*.pdf")]:
        shutil.copy(path, folder)
    photo = Image.open(folder / "coffee.jpg")
    fade = Image.linear_gradient("L").resize(photo.size)
    Image.merge("RGBA", [*photo.split(), fade]).save(folder / "soft.png", dpi=(300, 300))
    photo.convert("CMYK").save(folder / "cmyk.tif", dpi=(300, 300))
    Image.fromarray(np.asarray(photo.convert("L")).astype(np.uint16) * 251).save(folder / "deep.png", dpi=(300, 300))
    fade.resize(Image.open(folder / "flyer.png").size).save(folder / "mask.png")
    frames = [photo.crop((left, 0, left + 120, 90)) for left in (0, 0, 9)]
    frames[0].save(folder / "clip.webp", save_all=True, append_images=frames[1:], lossless=True)
    (folder / "curve.csv").write_text("20,28\n50,64\n80,90\n")


def files_of(checkout: Path, job: str) -> dict[str, bytes]:
    with tempfile.TemporaryDirectory() as scratch:
        make_inputs(Path(scratch))
        command = [sys.executable, "-m", "printsep", *shlex.split(job)]
        done = subprocess.run(command, cwd=scratch, env=os.environ | {"PYTHONPATH": str(checkout)}, capture_output=True)
        if done.returncode:
            sys.exit(f"{checkout}: {job}\n{done.stderr.decode()}")
        return {path.name: path.read_bytes() for path in Path(scratch, "out").iterdir()}


def main() -> int:
    checkouts, same = [ROOT, Path(sys.argv[1]).resolve()], 0
    with ThreadPoolExecutor(len(checkouts)) as pool:
        for job in JOBS:
            now, before = pool.map(files_of, checkouts, [job] * len(checkouts))
            changed = sorted(name for name in {*now, *before} if now.get(name) != before.get(name))
            same += not changed
            if changed:
                print(f"{job}\n    differs in {', '.join(changed)}")
    print(f"{same} of {len(JOBS)} jobs give the same bytes")
    return same < len(JOBS)


if __name__ == "__main__":
    sys.exit(main())
