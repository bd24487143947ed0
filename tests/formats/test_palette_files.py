"""Files as other programs write them, built here byte by byte from their published layouts."""

import struct
from pathlib import Path

import numpy as np
import pytest
from PIL import GimpPaletteFile, Image
from support import PHOTO, damaged, flat, saved

import printsep as ps

COLORS = [(0, 0, 0), (255, 170, 17), (27, 42, 73)]
TABLE = np.uint8(COLORS).tobytes()
NAMES = ["Ink", "Amber #2", "Marine ñ"]


def wide(text):
    return f"{text}\0".encode("utf-16-be")


def aco(swatches, versions=(1, 2)):
    data = b""
    for version in versions:
        data += struct.pack(">HH", version, len(swatches))
        for name, *values in swatches:
            data += struct.pack(">5H", *values) + (struct.pack(">I", len(name) + 1) + wide(name)) * (version == 2)
    return data


def ase(swatches):
    blocks = [(0xC001, b"\0\2" + wide("G"))]
    for name, model, *values in swatches:
        blocks += [
            (1, struct.pack(">H", len(name) + 1) + wide(name) + struct.pack(f">4s{len(values)}fH", model, *values, 1))
        ]
    body = b"".join(struct.pack(">HI", kind, len(block)) + block for kind, block in [*blocks, (0xC002, b"")])
    return b"ASEF\0\1\0\0" + struct.pack(">I", len(blocks) + 1) + body


IN_ACO = [(name, 0, *(257 * value for value in color), 0) for name, color in zip(NAMES, COLORS, strict=True)]
FILES = {
    "net.txt": b"; paint.net Palette File\r\n;Colors: 3\r\nFF000000\r\nFFFFAA11\r\nff1b2a49\r\n",
    "raw.pal": TABLE,
    "riff.pal": b"RIFF\x26\0\0\0PAL junk\1\0\0\0x\0data\x10\0\0\0\0\3\3\0"
    + b"".join(bytes([*one, 4]) for one in COLORS),
    "aseprite.pal": b"JASC-PAL\r\n0100\r\n3\r\n0 0 0 255\r\n255 170 17 255\r\n27 42 73 255\r\n",
    "old.aco": aco(IN_ACO, [1]),
    "both.aco": aco(IN_ACO),
    "new.aco": aco(IN_ACO, [2]),
    "group.ase": ase([(name, b"RGB ", *np.divide(color, 255)) for name, color in zip(NAMES, COLORS, strict=True)]),
    "rgba.gpl": "GIMP Palette\nChannels: RGBA\n0 0 0 255\tInk\n255 170 17 255 Amber #2\n27 42 73 255 Marine ñ".encode(),
    "names.hex": "000000 Ink # the first\nffaa11 Amber #2\n1b2a49ff Marine ñ\n".encode(),
}


@pytest.mark.parametrize("name", FILES)
def test_colours_and_names(name):
    palette = ps.Palette(saved(FILES[name], name))
    assert list(palette) == COLORS and not palette.transparent
    assert palette.names == (None if name.endswith((".txt", ".pal", "old.aco")) else tuple(NAMES))


@pytest.mark.filterwarnings("ignore")
@pytest.mark.parametrize("name", FILES)
@pytest.mark.slow
def test_damaged_files_give_a_result_or_our_error(name):
    results = set()
    for data in damaged(FILES[name], 400):
        try:
            results.add(type(ps.Palette(saved(data, name))))
        except ps.PrintsepError:
            results.add(None)
    assert results == {ps.Palette, None}


def test_full_raw_tables():
    table = np.random.default_rng(0).integers(0, 256, (256, 4), np.uint8)
    for data in table.tobytes(), table[:, :3].tobytes():
        assert np.array_equal(ps.Palette(saved(data, "raw.pal")), table[:, :3])
    with pytest.warns(ps.PrintsepWarning, match="VGA"):
        assert ps.Palette(saved(bytes([0, 21, 63] * 256), "vga.pal"))[0] == (0, 85, 255)


def test_swatches_in_other_colour_spaces():
    """Red, the process cyan of a coated press, sRGB's red in Lab, and grey."""
    in_aco = [
        ("", 1, 0, 65535, 65535, 0),
        ("", 2, 0, *[65535] * 3),
        ("", 7, 5429, 8081, 6989, 0),
        ("", 8, 7500, 0, 0, 0),
    ]
    in_ase = [
        ("", b"RGB ", 1, 0, 0),
        ("", b"CMYK", 1, 0, 0, 0),
        ("", b"LAB ", 0.5429, 80.81, 69.89),
        ("", b"Gray", 0.25),
    ]
    for file in saved(aco(in_aco), "a.aco"), saved(ase(in_ase), "a.ase"):
        assert np.array(ps.Palette(file), int)[[0, 2, 3]] == pytest.approx(
            np.array([(255, 0, 0)] * 2 + [(64,) * 3]), abs=1
        )
        assert ps.Palette(file)[1] == pytest.approx((0, 165, 230), abs=12)
    with pytest.raises(ps.FileError, match="P 032 refers to a colour book"):
        ps.Palette(saved(aco([("P 032", 3, 1, 2, 3, 4)]), "book.aco"))


def test_a_swatch_book_as_a_stock():
    book = [
        (f"Ink {number}", b"RGB ", *color) for number, color in enumerate(np.random.default_rng(0).random((300, 3)))
    ]
    book.append(("House navy", b"RGB ", *np.divide(COLORS[2], 255)))
    assert ps.choose_inks(flat(COLORS[2]), stock=saved(ase(book), "book.ase")) == {"House navy": "#1b2a49"}


def with_a_clear_entry():
    image = Image.new("P", (3, 1))
    image.putpalette(TABLE)
    image.putdata([0, 1, 2])
    for name in "p.png", "p.gif":
        image.save(name, transparency=1, optimize=False)
        yield name
    yield saved(b"GIMP Palette\nChannels: RGBA\n0 0 0 255\n255 170 17 0 Clear\n27 42 73 255\n", "p.gpl")
    yield saved(b"FF000000\n00FFAA11\nFF1B2A49\n", "p.txt")
    yield saved(TABLE.ljust(768, b"\0") + b"\0\3\0\1", "p.act")
    yield from ("000000,ffaa1100,1b2a49", [COLORS[0], (*COLORS[1], 0), COLORS[2]], ps.Palette(COLORS, transparent=1))


@pytest.mark.parametrize("method", ["none", "floyd-steinberg", "bayer4"])
def test_only_transparent_pixels_take_a_transparent_entry(method):
    picture = flat((255, 170, 17, 255), 8)
    picture[:3, :, 3] = 0
    for source in with_a_clear_entry():
        step = ps.Quantize(source, method)
        assert np.array_equal(step.indices(picture) == 1, picture[..., 3] == 0)
        assert not (step.indices(picture[..., :3]) == 1).any()
        assert len(ps.write_plates(step.apply(ps.Pipeline().apply(ps.read("p.png"), dpi=300)), "plates")) == 2


def test_a_kept_transparent_entry_and_a_job_file():
    step = ps.Quantize(4, keep="transparent,ffffff")
    assert step.palette_for(PHOTO).transparent == (0,) and set(np.unique(step.indices(PHOTO))) == {1, 2, 3}
    ps.Job(step).save("job.toml")
    assert ps.Job.load("job.toml").pipeline.steps == (step,)


@pytest.mark.parametrize("suffix", [".gpl", ".hex", ".pal", ".txt", ".act", ".aco", ".ase"])
def test_what_we_save_comes_back(suffix):
    names = ("Gray #1", "A # b; c // d", "#3") if suffix in (".gpl", ".hex", ".aco", ".ase") else None
    palette = ps.Palette(COLORS, names=names, transparent=() if suffix in (".pal", ".aco", ".ase") else 1)
    palette.save(f"out{suffix}")
    assert ps.Palette(f"out{suffix}") == palette


def test_what_other_programs_need():
    for name in "mine.gpl", "mine.pal", "mine.aco":
        ps.Palette(COLORS, names=NAMES).save(name)
    assert Path("mine.gpl").read_text("utf-8").splitlines()[1] == "Name: mine"
    with open("mine.gpl", "rb") as file:
        assert GimpPaletteFile.GimpPaletteFile(file).getpalette()[0][:9] == TABLE
    assert Path("mine.pal").read_bytes() == b"JASC-PAL\r\n0100\r\n3\r\n0 0 0\r\n255 170 17\r\n27 42 73\r\n"
    assert Path("mine.aco").read_bytes() == FILES["both.aco"]


def test_repeated_names_give_distinct_plates():
    palette = ps.Palette(COLORS, names=["Untitled", "untitled", "Untitled"])
    plates = ps.write_plates(ps.Quantize(palette).apply(ps.Pipeline().apply(ps.read(saved_photo()), dpi=300)), "out")
    assert ps.read_plates(plates).names == ("Untitled", "untitled 2", "Untitled 3")


def saved_photo():
    Image.fromarray(PHOTO[::9, ::9]).save("photo.png")
    return "photo.png"


@pytest.mark.parametrize("text", ["000000\nfffffg\nff0000\n", "GIMP Palette\n0 0 0\n300 0 0\n", "hello world\n"])
def test_text_with_a_typo_is_no_raw_palette(text):
    with pytest.raises(ps.FileError, match="line"):
        ps.Palette(saved(text.encode(), "typo.pal"))


def test_names_that_look_like_colours_read_back():
    palette = ps.Palette(["123456", "654321", "000000", "transparent"], names=["112233", "facade", "10 20", "1 2 3"])
    palette.save("names.hex")
    assert ps.Palette("names.hex") == palette
