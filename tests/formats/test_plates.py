import os
import re
from pathlib import Path

import cv2
import numpy as np
import pytest
import tifffile
from PIL import Image
from support import PHOTO, SAMPLE, expecting, flat, ink_of, no_dpi, noise, tool

import printsep as ps
from printsep.core import bits
from printsep.formats.tiff import reader as tiff_reader
from printsep.formats.tiff import writer as tiff_writer
from printsep.formats.tiff.group4 import encoder

PLATES = ps.Pipeline(ps.ToCMYK(), ps.Resample(600), ps.Screen()).apply(PHOTO[100:250, 200:333], dpi=200)


def black_plate(ink):
    return ps.ToCMYK().apply(~ink, dpi=2400)["Black"]


def random_ink(seed):
    """Runs of every scale, in rows that are unrelated, alike or nearly alike."""
    generator = np.random.default_rng(seed)
    width = int(generator.choice([1, 7, 63, 64, 65, 129, 1001, 2561, 8000]))
    rows = [generator.random(width) < 0.5]
    for _ in range(generator.choice([0, 5, 40])):
        fresh = (generator.random(width) < 10 ** -generator.uniform(0, 3.7)).cumsum() % 2 == generator.integers(2)
        rows.append([fresh, np.roll(rows[-1], generator.integers(-5, 6)), rows[-1] ^ fresh][generator.integers(3)])
    return np.array(rows[len(rows) > 1 :])


@pytest.mark.parametrize("seed", range(60))
def test_group4_is_libtiffs_byte_for_byte_and_decodes_again(seed, monkeypatch):
    ink = random_ink(seed)
    (path,) = ps.write_plates(black_plate(ink), ".", band_rows=1 + seed % 7, threads=1 + seed % 3)
    Image.fromarray(ink).save("libtiff.tif", compression="group4", strip_size=1 << 30)
    assert strip_of(path) == strip_of("libtiff.tif")
    Image.fromarray(~ink).save(
        "strips.tif", compression=["group4", "tiff_lzw", None][seed % 3], strip_size=ink.shape[1]
    )
    monkeypatch.setattr(tiff_reader, "STREAMED_PIXELS", 0)
    assert np.array_equal(ps.read(path), ~ink)
    assert np.array_equal(ps.read("strips.tif"), ~ink)


def strip_of(path):
    with tifffile.TiffFile(path) as tiff:
        (start,), (length,) = tiff.pages[0].dataoffsets, tiff.pages[0].databytecounts
    return Path(path).read_bytes()[start : start + length]


@pytest.mark.parametrize("compression", tiff_writer.COMPRESSIONS)
@pytest.mark.parametrize(
    "ink",
    [
        noise(1, 1) > 0,
        noise(1, 333) > 99,
        noise(400, 1001) > 200,
        np.tri(5200, 5403, dtype=bool)[::3],
        flat(0, 900) > 0,
    ],
)
def test_three_readers_find_the_same_bits(compression, ink, capfd):
    (path,) = ps.write_plates(black_plate(ink), ".", compression=compression)
    assert np.array_equal(ink_of(path), ink)
    assert np.array_equal(cv2.imread(str(path), cv2.IMREAD_UNCHANGED) == 0, ink)
    assert capfd.readouterr().err == ""
    assert "min-is-white" in tool("tiffinfo", "-D", path)


def test_lzw_ends_well_at_every_width_of_code():
    for width in [*range(2000, 2120, 8), *range(6100, 6300, 8)]:
        ink = noise(1, width) > 127
        assert np.array_equal(ink_of(*ps.write_plates(black_plate(ink), ".", compression="lzw")), ink)


@pytest.mark.parametrize("compression", tiff_writer.COMPRESSIONS)
def test_bytes_do_not_depend_on_bands_or_threads(compression):
    files = [
        [
            path.read_bytes()
            for path in ps.write_plates(PLATES, ".", compression=compression, band_rows=rows, threads=threads)
        ]
        for rows, threads in ((1000, 1), (3, 4))
    ]
    assert files[0] == files[1]


@pytest.mark.parametrize("size", [(1, 1), (63, 9), (64, 70), (65, 3), (3001, 140)])
@pytest.mark.parametrize("step", [ps.Screen(), ps.Ordered([[0, 2, 1]]), ps.Stochastic()])
@expecting("stretched|will look coarse")
def test_the_shortcut_from_source_to_bits_changes_nothing(size, step):
    image = noise(-(-size[1] // 3), -(-size[0] // 37), 3)
    plates = ps.Pipeline(ps.ToCMYK(), ps.Resample(1200, *size), step).apply(image)
    assert np.array_equal(np.dstack(list(map(ink_of, ps.write_plates(plates, ".")))), plates)


def test_names_and_tags():
    paths = ps.write_plates(PLATES, "new/folder", name="poster")
    assert sorted(os.listdir("new/folder")) == sorted(f"poster_{ink}.tif" for ink in PLATES.names)
    with Image.open(paths[1]) as plate:
        tags = {code: plate.tag_v2[code] for code in (258, 259, 262, 278, 282, 283, 285, 296, 333)}
    assert tags == {258: (1,), 259: 4, 262: 0, 278: 450, 282: 600, 283: 600, 285: "Magenta", 296: 2, 333: "Magenta"}


def test_bigtiff_when_a_file_needs_it(monkeypatch):
    monkeypatch.setattr(tiff_writer, "CLASSIC_LIMIT", 100)
    path = ps.write_plates(PLATES, ".")[0]
    assert path.read_bytes()[:4] == b"II+\0"
    assert np.array_equal(ink_of(path), PLATES["Cyan"])
    assert "Ink Names: Cyan" in tool("tiffinfo", "-D", path)


def test_mirror_and_negative_change_the_pixels():
    path = ps.write_plates(PLATES, ".", mirror=True, negative=True)[0]
    assert np.array_equal(ink_of(path), ~np.asarray(PLATES["Cyan"])[:, ::-1])


@no_dpi
def test_a_bands_file_looks_like_the_band():
    paths = ps.write_plates(ps.Pipeline(ps.ToBands(), ps.Threshold()).apply(flat((255, 0, 0))), ".")
    assert [ink_of(path).mean() for path in paths] == [0, 1, 1]


@no_dpi
def test_tones_are_written_only_when_asked_for():
    inks = ps.ToCMYK().apply(PHOTO)
    with pytest.raises(ps.ImageError, match="still hold tones"):
        ps.write_plates(inks, "out")
    assert not os.path.exists("out")
    path = ps.write_plates(inks, "out", unscreened=True)[0]
    assert np.abs(255 - np.asarray(inks["Cyan"]) / 257 - Image.open(path)).max() <= 0.5


ODD_NAMES = ["../../up", "a/b", "a\\b", "A_b", '("x") <y> [*]', "藍 é"]


def odd_plates():
    inks = dict(zip(ODD_NAMES, ["red", "blue", "gold", "green", "black", "pink"], strict=True))
    return ps.Pipeline(ps.ToInks(inks), ps.Ordered(), ps.Marks()).apply(PHOTO[:50, :50])


@no_dpi
def test_names_stay_text_and_inside_the_folder(tmp_path):
    paths = ps.write_plates(odd_plates(), "a/out", name="../" + "long" * 100)
    assert sorted(path.absolute() for path in paths) == sorted(tmp_path.glob("**/*.tif"))
    assert {path.parent for path in paths} == {Path("a/out")}
    assert len({path.name.casefold() for path in paths}) == 6
    assert [tiff_reader.plate_tags(path)[0] for path in paths] == ODD_NAMES
    ps.write_pdf(odd_plates(), "(odd) 藍.pdf")
    assert re.search(r"Title: +\(odd\) 藍\n(.*\n)*Pages: +6", tool("pdfinfo", "-enc", "UTF-8", "(odd) 藍.pdf"))


def test_plates_of_an_earlier_job_are_pointed_out():
    ps.write_plates(PLATES, ".", "job")
    ps.write_plates(PLATES, ".", "job_two")
    with pytest.warns(ps.PrintsepWarning, match=r": job_Black.tif, job_Magenta.tif, job_Yellow.tif$"):
        ps.write_plates(PLATES["Cyan"], ".", "job")


@pytest.mark.parametrize("compression", tiff_writer.COMPRESSIONS)
def test_poppler_finds_the_same_bits_at_the_right_size(compression):
    plates = ps.Job(ps.Pipeline(), compression=compression, pdf=True).run(PLATES, ".", "job")
    assert re.search(r"Pages: +4\n(.*\n)*Page size: +47.88 x 54 pts", tool("pdfinfo", "job.pdf"))
    tool("pdfimages", "-png", "job.pdf", "bits")
    tool("pdftoppm", "-r", 50, "-gray", "job.pdf", "page")
    for page, plate in enumerate(plates):
        assert np.array_equal(ink_of(f"bits-00{page}.png"), ink_of(plate.file))
        assert 100 - np.mean(Image.open(f"page-{page + 1}.pgm")) / 2.55 == pytest.approx(plate.coverage, abs=2.5)


@pytest.mark.parametrize("seed", range(60))
def test_group4_for_clustered_dots_gives_the_same_codes(seed):
    ink = random_ink(seed) if seed % 4 else noise(9, 700, seed=seed) > 4 * seed
    words = bits.pack(np.vstack([ink[:1] & False, ink, ink[-1:]]))
    one, other = (encoder.encode(words, ink.shape[1], clustered=way) for way in (True, False))
    assert (one.length, one.words.tobytes()) == (other.length, other.words.tobytes())


@pytest.mark.parametrize(
    "step", [ps.Stochastic(), ps.Stochastic(dot_size=2), ps.ErrorDiffusion(), ps.Screen()], ids=repr
)
def test_group4_of_real_dots_is_libtiffs(step):
    plate = ps.Pipeline(ps.ToCMYK(), ps.Resample(700), step).apply(PHOTO, dpi=300)["Magenta"]
    Image.fromarray(np.asarray(plate)).save("libtiff.tif", compression="group4", strip_size=1 << 30)
    assert strip_of(*ps.write_plates(plate, ".")) == strip_of("libtiff.tif")


@pytest.mark.parametrize("inks", ["Red,Green,Blue", "Yellow,Black", "Navy=#1b2a49,Cyan=#ff8800"])
def test_inks_read_back_as_what_they_were_whatever_they_are_called(inks):
    plates = ps.Pipeline(ps.ToInks(inks, "ivory"), ps.Underbase(1), ps.Ordered()).apply(PHOTO, dpi=300)
    back = ps.read_plates(sorted(ps.write_plates(plates, "out")))
    assert back.names == plates.names
    assert np.array_equal(ps.preview(back, 100), ps.preview(plates, 100))


def test_the_plates_of_a_large_palette_read_back():
    picture = ps.Quantize("rgb222").apply(ps.read(SAMPLE))
    assert ps.psnr(ps.read_plates(ps.write_plates(picture, "out")), picture) == np.inf


@pytest.mark.parametrize("note", ["2 {}", "1 [", '1 {"order": 0, "role": "gloss"}'])
def test_a_note_that_cannot_be_used_is_pointed_out(note):
    Image.new("1", (4, 4)).save("a_Blue.tif", description=f"printsep plate {note}")
    with pytest.warns(ps.PrintsepWarning, match="the note on its ink is left out"):
        assert ps.preview(ps.read_plates(["a_Blue.tif"])).getpixel((0, 0)) == (0, 120, 191)
