"""Palette, matrix, kernel, curve, job and model files: as people save them, and damaged."""

import contextlib
from pathlib import Path

import numpy as np
import pytest
from PIL import Image
from support import STORED, as_people_save, expecting, noise

import printsep as ps

COLORS = [(0, 0, 0), (255, 170, 17), (27, 42, 73)]
WEDGE = ps.DotGain([(10, 17.5), (50, 68), (90, 95.5)])
FLOYD_STEINBERG = ps.ErrorDiffusion([[0, 0, 7], [3, 5, 1]])
FILES = {
    "a.gpl": ("GIMP Palette\nName: Mine\nColumns: 2\n0 0 0\n255 170 17\n27\t42\t73", ps.Palette, ps.Palette(COLORS)),
    "a.hex": ("000000\nffaa11\n1b2a49", ps.Palette, ps.Palette(COLORS)),
    "a.pal": ("JASC-PAL\n0100\n3\n0 0 0\n255 170 17\n27 42 73", ps.Palette, ps.Palette(COLORS)),
    "matrix.txt": ("0 2\n3 1", ps.Ordered, ps.Ordered([[0, 2], [3, 1]])),
    "kernel.txt": (". * 7\n3 5 1\ndivisor 16", ps.ErrorDiffusion, FLOYD_STEINBERG),
    "wedge.csv": ("tint,measured\n10,17.5\n50,68\n90,95.5", ps.DotGain, WEDGE),
    "job.toml": ('version = 1\n[[step]]\nfilter = "Screen"\nlpi = 85.5', ps.Job.load, ps.Job(ps.Screen(85.5))),
}


def load(name, content):
    Path(name).write_bytes(content if isinstance(content, bytes) else content.encode())
    return FILES[name][1](name)


@pytest.mark.parametrize("name", FILES)
@expecting("is not UTF-8")
def test_files_as_people_save_them(name):
    text, _, expected = FILES[name]
    for content in text, *as_people_save(text), *[text.upper(), text.lower()] * (name != "job.toml"):
        assert load(name, content) == expected, content


@pytest.mark.parametrize(
    ("name", "text"),
    [
        ("a.hex", "; mine\n#000\n#FFAA11 ; amber\n0x1b2a49 // navy"),
        ("a.hex", "#000000, #ffaa11, #1b2a49"),
        ("a.hex", "000000 # black\n255,170,17\n27;42;73"),
        ("a.gpl", "GIMP Palette\n#bad\n#facade\n0 0 0\n255 170 17\n27 42 73"),
        ("matrix.txt", "My matrix\n[[0, 2],\n [3, 1]]"),
        ("matrix.txt", "0,0;0,5\n;\n0,75;0,25"),
        ("matrix.txt", '"0","2"  # top\n"3","1"'),
        ("kernel.txt", "-,X,7\n3,5,1"),
        ("kernel.txt", "0\t0\t0,4375\n0,1875\t0,3125\t0,0625"),
        ("kernel.txt", "/16\n* 7\n3 5 1"),
        ("kernel.txt", ",*,7\n3,5,1"),
        ("wedge.csv", "Press 2, May\n\nTint;Measured\n10 %;17,5 %\n;\n50 %;68 %\n90 %;95,5 %\n"),
        ("wedge.csv", 'sep=,\n"10","17,5"\n"50","68"\n"90","95,5"'),
        ("wedge.csv", "measured,nominal\n17.5,10\n68,50\n95.5,90"),
        ("wedge.csv", "note;patch;tint;measured %\na;1;10;17,5\nb;2;50;68\nc;3;90;95,5"),
        ("wedge.csv", "0.9\t0.955\n0.5\t0.68\n0.1\t0.175"),
        ("wedge.csv", "0 0.4\n10 17,5\n50 68\n90 95,5\n100 100.3"),
        ("wedge.csv", ",tint,area,\n,10,17.5,\n,20,,\n,50,68,\n,90,95.5,"),
    ],
)
def test_other_spellings(name, text):
    assert load(name, text) == FILES[name][2]


@pytest.mark.parametrize(
    ("name", "text", "cause"),
    [
        ("a.hex", "000000\nffaa1", "line 2: 'ffaa1' is not a colour"),
        ("a.hex", "000000\n#ffaa1", "line 2"),
        ("a.gpl", "GIMP Palette\n0 0 256", "line 2: .*0 to 255"),
        ("a.pal", "JASC-PAL\n0100\n3\n0 0 0", "announces 3"),
        ("a.hex", "", "from 1 to 256"),
        ("a.hex", "000000\n" * 257, "from 1 to 256"),
        ("matrix.txt", "0 1\n2", "line 2"),
        ("matrix.txt", "NaN,1,2\n3,4,5", "finite"),
        ("matrix.txt", "#REF!,1,2\n3,4,5", "line 1"),
        ("matrix.txt", "1 " * 513, "512"),
        ("kernel.txt", "1 * 7\n3 5 1", "already visited"),
        ("kernel.txt", ". 1 .\n. * 7", "already visited"),
        ("kernel.txt", ". * 7\n3 5 1\ndivisor 8", "sum to 16"),
        ("wedge.csv", "10,17,5\n50,68,0", "decimal commas"),
        ("wedge.csv", "tint,area\n10,17,5\n50,68", "decimal commas"),
        ("wedge.csv", "10,17\n50,n/a", "line 2: 'n/a'"),
        ("wedge.csv", "10,0.08\n50,0.45\n100,1.5", "densities"),
        ("wedge.csv", "10,0.08\n50,0.45\n100,0.95", "densities"),
        ("wedge.csv", "50,60\n50,62", "two values"),
        ("wedge.csv", "Tint,Cyan\n10,\n50,", "two or more numbers"),
    ],
)
def test_what_is_wrong_or_ambiguous_is_named(name, text, cause):
    with pytest.raises(ps.FileError, match=f"{name}.*{cause}"):
        load(name, text)


def test_empty_cells_of_a_kernel_keep_their_place():
    for mark in ",;\t":
        assert load("kernel.txt", "_*_2\n1_1_".replace("_", mark)) == ps.ErrorDiffusion([[0, 0, 2], [1, 1, 0]])


def test_a_wedge_per_ink():
    found = load("wedge.csv", "Tint;Cyan;Fluorescent Pink\n25;30;35\n50;60;")
    assert found == ps.DotGain({"Cyan": [(25, 30), (50, 60)], "Fluorescent Pink": [(25, 35)]})


@pytest.mark.parametrize("suffix", ["gpl", "hex", "pal", "act"])
def test_palettes_are_saved_and_loaded(suffix):
    extras = {"measured": noise(3, 3), "names": ["Ink 1", "", "Ñ"]} if suffix in ("gpl", "hex") else {}
    ps.Palette(COLORS, **extras).save(f"a.{suffix}")
    assert ps.Palette(f"a.{suffix}") == ps.Palette(COLORS, **extras)


def test_images_as_matrices_and_palettes():
    Image.fromarray(np.array([[0, 128], [192, 64]], np.uint8)).save("a.png")
    assert ps.Ordered("a.png") == FILES["matrix.txt"][2]
    assert ps.Palette("a.png") == ps.Palette([0, 64, 128, 192])
    with pytest.raises(ps.ImageError, match="more than 256"):
        ps.Palette.from_image(noise(30, 30, 3))


PIECES = [
    b"",
    b"\n",
    b"-1",
    b"1e999",
    b"nan",
    b"9" * 5000,
    b'"',
    b"[",
    b"]",
    b"{}",
    b"*",
    b",",
    b";",
    b"\0",
    b"\xff",
    b"true",
    b"\xc2\xb2",
]


def mutations(data, count):
    generator = np.random.default_rng(0)
    for _ in range(count):
        changed = bytearray(data)
        for _ in range(generator.integers(1, 4)):
            at, other = generator.integers(0, len(changed) + 1, 2)
            piece = [PIECES[generator.integers(len(PIECES))], generator.bytes(1), changed[other : other + 9]]
            changed[at : at + generator.choice([0, 1, 4])] = piece[generator.integers(3)]
        yield bytes(changed)


@pytest.mark.parametrize("name", [*FILES, "a.act", "job-1.toml", "shift-1.tree"])
@expecting("is not UTF-8|is the name of no plane")
@expecting("half transparent|VGA")
@pytest.mark.slow
def test_damaged_files_give_a_result_or_our_error(name):
    if name in FILES:
        data, reader = FILES[name][0].encode(), FILES[name][1]
    elif name == "a.act":
        data, reader = bytes(768) + b"\0\3\xff\xff", ps.Palette
    else:
        data, reader = (STORED / name).read_bytes(), ps.Job.load if name.endswith("toml") else ps.Tree.load
    accepted = 0
    for changed in mutations(data, 600):
        Path(name).write_bytes(changed)
        with contextlib.suppress(ps.PrintsepError):
            result = reader(name)
            accepted += 1
            if isinstance(result, ps.Filter):
                result.apply(noise(3, 3))
    assert accepted < 600


def test_nodes_that_form_no_tree_are_refused():
    generator, refused = np.random.default_rng(0), 0
    for _ in range(300):
        tests = generator.choice(np.array([0, 63, 64, 255, 255, 255], np.uint8), generator.integers(1, 8))
        ps.Tree(tests, np.zeros((max(1, (tests == 255).sum()), 1, 1), np.uint8)).save("a.tree")
        try:
            assert not ps.Descreen(model="a.tree").apply(noise(9, 9) > 127).any()
        except ps.FileError:
            refused += 1
    assert 100 < refused < 300
