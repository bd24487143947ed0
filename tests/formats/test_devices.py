import os
import shutil
import struct
import subprocess
from pathlib import Path

import cv2
import numpy as np
import pytest
from PIL import Image
from support import PHOTO, ROOT, noise, not_on_windows

import printsep as ps

SMALL = PHOTO[::20, ::20][:, :27]  # a width that fills no whole byte


@pytest.fixture(autouse=True)
def picture():
    Image.fromarray(SMALL).save("in.png")


def unpacked(data, bits, order):
    """Each row as one long number, taken apart."""
    height, width = SMALL.shape[:2]
    pitch = -(-width * bits // 8)
    assert len(data) == pitch * height
    rows = [int.from_bytes(data[y * pitch : (y + 1) * pitch], order) for y in range(height)]
    shifts = [x * bits if order == "little" else 8 * pitch - (x + 1) * bits for x in range(width)]
    return [[row >> shift & (1 << bits) - 1 for shift in shifts] for row in rows]


@pytest.mark.parametrize(("flag", "order"), [("", "big"), ("--bit-order lsb", "little")])
@pytest.mark.parametrize(("bits", "palette"), [(1, "bw"), (2, "gameboy"), (4, "epaper-7"), (6, "rgb222")])
def test_packed_indices(cli, bits, palette, flag, order):
    wanted = ps.Quantize(palette).indices(SMALL)
    cli(f"quantize in.png -o plain.bin --palette {palette}")
    cli(f"quantize in.png -o packed.bin --palette {palette} --pack {bits} {flag}")
    assert Path("plain.bin").read_bytes() == wanted.tobytes()
    assert unpacked(Path("packed.bin").read_bytes(), bits, order) == wanted.tolist()


def test_levels_count_from_black_with_red_highest(cli):
    cli("dither in.png -o six.bin --levels 4 --pack 6")
    assert (
        unpacked(Path("six.bin").read_bytes(), 6, "big")
        == (ps.ErrorDiffusion(levels=4).apply(SMALL) // 85 @ [16, 4, 1]).tolist()
    )
    gray = ps.Pipeline(ps.ToGray(), ps.ErrorDiffusion()).apply(SMALL)
    for bits in 1, 4:
        cli(f"dither in.png -o gray.bin --gray --pack {bits}")
        ps.write(gray, "array.bin", pack=bits)
        assert unpacked(Path("gray.bin").read_bytes(), bits, "big") == (gray // 255 * (2**bits - 1)).tolist()
        assert Path("array.bin").read_bytes() == Path("gray.bin").read_bytes()


@pytest.mark.parametrize(("flag", "kind"), [("", ">u2"), ("--byte-order little", "<u2")])
def test_rgb565_is_what_opencv_makes(cli, flag, kind):
    cli(f"dither in.png -o out.bin --bits 5,6,5 --pack rgb565 {flag}")
    wanted = cv2.cvtColor(ps.ErrorDiffusion(levels=(32, 64, 32)).apply(SMALL), cv2.COLOR_RGB2BGR565).view("<u2")
    assert np.array_equal(np.fromfile("out.bin", kind), wanted.ravel())


@pytest.mark.parametrize(
    ("depth", "palette"), [(1, "gameboy"), (1, "ff0000,0000ff"), (4, "ega"), (8, "bw"), (24, "ega")]
)
def test_a_bmp_of_a_set_depth(cli, depth, palette):
    if len(ps.Palette(palette)) > 2**depth:
        assert "4 colours" in cli(f"quantize in.png -o o.bmp --palette {palette} --depth {depth}", status=1).err
        return
    cli(f"quantize in.png -o out.bmp --palette {palette} --depth {depth}")
    wanted = ps.Quantize(palette).apply(SMALL)
    assert struct.unpack_from("<I10xHI", Path("out.bmp").read_bytes(), 14) == (40, depth, 0)
    assert np.array_equal(cv2.imread("out.bmp")[..., ::-1], wanted)
    assert np.array_equal(Image.open("out.bmp").convert("RGB"), wanted)


PROGRAM = """
#include <stdio.h>
#include "picture.h"
#include "picture.h"
int main(void) {
    printf("%d %d %d\\n", MACRO_WIDTH, MACRO_HEIGHT, NAME_palette[MACRO_COLORS - 1][0]);
    for (int y = 0; y < MACRO_HEIGHT; y++)
        for (int x = 0; x < MACRO_WIDTH; x++)
            printf("%d ", NAME_pixels[y * MACRO_BYTES_PER_ROW + x / 2] >> (x % 2 ? 0 : 4) & 15);
}
"""


@pytest.mark.parametrize(
    ("stem", "name"),
    [
        ("splash", "splash"),
        ("7 días", "image_7_d_as"),
        ("int", "int"),
        pytest.param('x[]={0};\n#error "in";\\', "x_0_error_in", marks=not_on_windows),
        pytest.param("***", "image", marks=not_on_windows),
    ],
)
def test_a_header_compiles_whatever_its_name(stem, name):
    step = ps.Quantize("ega")
    ps.write(step.apply(ps.read("in.png")), f"{stem}.h", pack=4)
    if not (compiler := shutil.which("cc")):
        (pytest.fail if os.environ.get("CI") else pytest.skip)("there is no C compiler")
    shutil.copy(f"{stem}.h", "picture.h")
    Path("main.c").write_text(PROGRAM.replace("MACRO", name.upper()).replace("NAME", name))
    subprocess.run([compiler, "-std=c99", "-Wall", "-Werror", "-pedantic", "main.c", "-o", "main"], check=True)
    printed = list(map(int, subprocess.run(["./main"], capture_output=True, check=True).stdout.split()))
    assert printed == [27, 20, 255, *step.indices(SMALL).ravel().tolist()]


@pytest.mark.parametrize("suffix", ["bin", "h", "bmp", "gif", "png"])
def test_transparent_pixels_take_the_transparent_entry(cli, suffix):
    alpha = noise(20, 27) > 128
    Image.fromarray(np.dstack([SMALL, np.uint8(alpha) * 255])).save("in.png")
    cli(f"quantize in.png -o out.{suffix} --palette 000000,ff00ff00,ffffff")
    if suffix == "h":
        assert "#define OUT_TRANSPARENT 1\n" in Path("out.h").read_text()
    else:
        indices = np.fromfile("out.bin", np.uint8) if suffix == "bin" else np.asarray(Image.open(f"out.{suffix}"))
        assert np.array_equal(indices.ravel() != 1, alpha.ravel())


@pytest.mark.parametrize(
    ("line", "cause", "status"),
    [
        ("-o out.png --pack 4", ".bin or .h", 2),
        ("-o out.bin --depth 4", ".bmp", 2),
        ("-o out.bin --pack 3", "pack", 2),
        ("-o out.bin --bit-order lsb", "bit_order goes", 2),
        ("-o out.bin --pack 4 --byte-order little", "rgb565", 2),
        ("-o out.bin --levels 4 --pack 2", "64 colours do not fit in 2 bits", 1),
        ("-o out.h --bits 5,6,5", "rgb565", 1),
        ("-o out.bin --animate", "ends in", 2),
    ],
)
def test_settings_that_do_not_fit(cli, line, cause, status):
    assert cause in cli(f"dither in.png {line}", status=status).err
    assert [path.name for path in Path().iterdir()] == ["in.png"]


def test_an_array_has_no_order_of_colours():
    with pytest.warns(ps.PrintsepWarning, match="count as #0f380f"):
        ps.write(ps.Quantize("gameboy").apply(SMALL), "out.bin", pack=2)


@pytest.mark.parametrize("suffix", ["bin", "h"])
def test_what_an_index_means_never_depends_on_the_picture(cli, suffix):
    Image.new("RGB", (8, 2), "white").save("white.png")
    assert "use grey" in cli(f"dither white.png -o out.{suffix} --pack 1", status=1).err


SIX = ["black", "white", "yellow", "red", "blue", "lime"]


def test_six_colours_are_sent_as_their_driver_numbers_them(cli):
    """Waveshare's EPD_7in3e.h has blue at 5 and green at 6. The odd last pixel is followed by white."""
    picture = Image.fromarray(np.array([[*ps.Palette(SIX), (0, 0, 255)]], np.uint8))
    picture.save("in.png")
    cli("quantize in.png -o command.bin --palette epaper-6 --pack 4 --save-palette own.hex")
    cli("quantize in.png -o saved.bin --palette own.hex --pack 4")
    step = ps.Quantize(ps.Palette("epaper-6", measured=SIX))
    ps.write(step.apply(picture), "pillow.bin", pack=4)
    ps.Job(ps.Pipeline(ps.Quantize(ps.Palette(SIX, codes=[0, 1, 2, 3, 5, 6])))).save("job.toml")
    ps.write(ps.Job.load("job.toml").pipeline.apply(ps.read("in.png")), "job.bin", pack=4)
    assert {path.read_bytes().hex() for path in Path().glob("*.bin")} == {"01235651"}
    assert step.indices(picture).tolist() == [[0, 1, 2, 3, 4, 5, 4]]
    cli("quantize in.png -o out.bmp --palette epaper-6 --depth 4")
    assert np.array_equal(Image.open("out.bmp").convert("RGB"), picture)


@pytest.mark.parametrize("codes", [[0, 0], [1], [0, 256], "01"])
def test_codes_that_do_not_fit(codes):
    with pytest.raises(ps.SettingError, match="code"):
        ps.Palette("bw", codes=codes)


@pytest.mark.parametrize("width", [1, 13, 812])
@pytest.mark.parametrize(
    ("line", "byte"),
    [
        ("dither --gray --pack 1", 0xFF),
        ("dither --gray --pack 1 --bit-order lsb", 0xFF),
        ("dither --gray --pack 1 --invert", 0),
        ("dither --levels 4 --pack 6", 0xFF),
        ("quantize --palette ffffff,000000 --pack 1", 0),
        ("quantize --palette epaper-bwyr --pack 2", 0b01010101),
        ("quantize --palette epaper-7 --pack 4", 0x11),
    ],
)
def test_a_blank_picture_has_blank_padding(cli, width, line, byte):
    Image.new("RGB", (width, 3), "white").save("in.png")
    cli(f"{line} in.png -o out.bin")
    assert set(Path("out.bin").read_bytes()) == {byte}


@pytest.mark.parametrize(("flag", "last"), [("", 0), ("--blank white", 1), ("--bit-order msb", 0)])
def test_pages_are_addressed_as_an_ssd1306_does(cli, flag, last):
    cli(f"dither in.png -o out.bin --gray --pack pages {flag}")
    data, (height, width) = Path("out.bin").read_bytes(), SMALL.shape[:2]
    flip = 7 if "msb" in flag else 0
    lit = np.array([[data[x + y // 8 * width] >> (y % 8 ^ flip) & 1 for x in range(width)] for y in range(24)])
    assert len(data) == 3 * width and (lit[height:] == last).all()
    assert np.array_equal(lit[:height] * 255, ps.Pipeline(ps.ToGray(), ps.ErrorDiffusion()).apply(SMALL))


@pytest.mark.parametrize(
    ("line", "border"),
    [
        ("quantize --palette gameboy", 3),
        ("quantize --palette epaper-6 --measured 222,bba,cc0,922,229,282", 1),
        ("quantize --palette ega --blank black", 0),
        ("dither --gray --levels 4", 3),
        ("dither --gray --invert", 0),
    ],
)
def test_fit_centres_the_picture_on_a_plain_border(cli, line, border):
    cli(f"{line} in.png -o out.bin --fit 40x20")
    cli(f"{line.removesuffix('--blank black')} in.png -o own.bin")
    fitted = np.fromfile("out.bin", np.uint8).reshape(20, 40)
    assert fitted[:, 6:33].tobytes() == Path("own.bin").read_bytes()
    assert (fitted[:, :6] == border).all() and (fitted[:, 33:] == border).all()


@pytest.mark.parametrize("size", [(128, 64), (7, 90), (1, 1), (27, 20)])
@pytest.mark.parametrize("source", ["in.png", ROOT / "examples" / "card.pdf"], ids=["image", "page"])
@pytest.mark.parametrize("flag", ["--fit", "--fill"])
def test_the_result_has_the_size_of_the_display(cli, flag, source, size):
    cli(f"dither -o out.png --page 1 --rotate 90 {flag} {size[0]}x{size[1]}", source)
    assert Image.open("out.png").size == size


def test_fill_keeps_the_middle():
    assert np.array_equal(ps.Fit("9x20", crop=True).apply(SMALL), SMALL[:, 9:18])


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("--fit 80", "such as 800x480"),
        ("--fit 0x9", "a side in pixels"),
        ("--fit 9x9 --fill 9x9", "--fit does not go with --fill"),
        ("--fill 9x9 --width 9px", "--width does not go with --fill"),
        ("--blank black", "--blank goes with"),
        ("--fill 9x9 --method pattern4x4", "more than 9 x 9"),
    ],
)
def test_sizes_that_cannot_work(cli, line, cause):
    assert cause in cli(f"dither in.png -o out.png {line}", status=2).err and not Path("out.png").exists()


def test_plates_are_the_two_images_of_a_three_colour_panel(cli):
    """Waveshare's epd7in5b_V2.py takes an image for black and one for red, and inks where each is 0."""
    cli("quantize in.png -o out.png --palette epaper-bwr --plates layers", note="no resolution")
    indices = ps.Quantize("epaper-bwr").indices(SMALL)
    for name, index in ("Black", 0), ("Red", 2):
        (layer,) = Path("layers").glob(f"*{name}.tif")
        assert np.array_equal(np.asarray(Image.open(layer).convert("1")) == 0, indices == index)


def test_an_lcd_darkens_each_bit_that_is_set(cli):
    """As Adafruit's driver for the PCD8544 addresses its buffer."""
    cli("dither in.png -o out.bin --gray --pack pages --invert")
    data, (height, width) = Path("out.bin").read_bytes(), SMALL.shape[:2]
    dark = np.array([[data[x + y // 8 * width] >> y % 8 & 1 for x in range(width)] for y in range(24)])
    assert np.array_equal(dark[:height], ps.Pipeline(ps.ToGray(), ps.ErrorDiffusion()).apply(SMALL) == 0)
    assert not dark[height:].any()


@pytest.mark.parametrize(("name", "bits"), [("rgb111", (1, 1, 1)), ("rgb222", (2, 2, 2)), ("rgb332", (3, 3, 2))])
def test_an_index_is_the_highest_bits_of_red_green_and_blue(name, bits):
    words = ["".join(f"{band:08b}"[:own] for band, own in zip(color, bits, strict=True)) for color in ps.Palette(name)]
    assert [int(word, 2) for word in words] == list(range(2 ** sum(bits)))


def test_an_error_counts_colours_and_not_codes(cli):
    error = cli("quantize in.png -o out.bin --palette epaper-6 --pack 1", status=1).err
    assert "the codes of 6 colours do not fit in 1 bit;" in error


@pytest.mark.parametrize("flags", ["--pack 1 --invert", "--pack pages --invert", "--pack pages"])
def test_transparency_is_blank_on_the_device(cli, flags):
    """All of these devices leave a 0 blank. The drawing is black, or white for the OLED."""
    drawn = np.zeros((16, 16, 4), np.uint8)
    drawn[4:12, 4:12] = (0, 0, 0, 255) if "invert" in flags else 255
    Image.fromarray(drawn).save("in.png")
    cli(f"dither in.png -o out.bin --gray --fit 32x16 {flags}", note="laid on black")
    assert np.unpackbits(np.fromfile("out.bin", np.uint8)).sum() == 8 * 8


def test_a_halftone_with_transparency_is_laid_on_the_blank_colour():
    Image.new("RGBA", (8, 1)).save("in.png")
    for step in ps.Pipeline(ps.ToGray(), ps.Ordered()), ps.Quantize("bw"):
        with pytest.warns(ps.PrintsepWarning, match="laid on black"):
            ps.write(step.apply(ps.read("in.png")), "o.bin", pack=1, blank="black")
        assert Path("o.bin").read_bytes() == b"\0"


@pytest.mark.parametrize(
    "colors",
    ["--palette lcd.hex", "--palette bw", "--palette ffffff,000000", "--colors 2"]
    + [f"--colors 2 --keep {kept}" for kept in ("ffffff,000000", "ffffff", "000000", "lcd.hex")],
)
def test_the_border_of_pages_is_switched_off(cli, colors):
    Path("lcd.hex").write_text("000000 Black sent as 1\nffffff White sent as 0\n")
    cli(f"quantize in.png -o out.bin {colors} --fit 47x20 --pack pages")
    pages = np.fromfile("out.bin", np.uint8).reshape(3, 47)
    assert pages.any() and not pages[:, :10].any() and not (pages[2] >> 4).any()


def test_kept_colours_keep_their_codes(cli):
    Image.fromarray(np.array([[*ps.Palette(SIX), (99, 99, 99)]], np.uint8)).save("in.png")
    cli("quantize in.png -o out.bin --colors 7 --keep epaper-6")
    assert list(Path("out.bin").read_bytes()) == [0, 1, 2, 3, 5, 6, 4]


@pytest.mark.parametrize(
    "rest", ["measured #223388 sent as 10", "sent as 10 measured #223388", "measured 223388 sent as 0x0A"]
)
def test_a_code_may_be_in_hex_and_stand_before_the_measured_colour(rest):
    Path("own.hex").write_text(f"000000 Black\n0000ff Blue {rest}\n")
    palette = ps.Palette("own.hex")
    assert (palette.names[1], palette.codes[1], palette.measured[1]) == ("Blue", 10, (0x22, 0x33, 0x88))


@pytest.mark.parametrize("command", ["dither", "quantize --palette transparent,000000,ffffff"])
@pytest.mark.parametrize(("flag", "border"), [("--blank black", (0, 0, 0, 255)), ("--blank white", (255,) * 4)])
def test_a_named_border_is_opaque_around_a_transparent_picture(cli, command, flag, border):
    Image.new("RGBA", (9, 9)).save("in.png")
    cli(f"{command} in.png -o out.png --fit 19x9 {flag}")
    result = Image.open("out.png").convert("RGBA")
    assert result.getpixel((0, 0)) == border and result.getpixel((9, 4))[3] == 0
