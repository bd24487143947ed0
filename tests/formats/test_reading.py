import io
import struct
import warnings
import zlib
from pathlib import Path

import imagecodecs
import numpy as np
import pytest
import tifffile
from PIL import Image, ImageCms, ImageOps
from support import PHOTO, flat, noise, percent

import printsep as ps

DEEP = np.array([[0, 256, 32768, 65535]], np.uint16)
PICTURE = PHOTO[100:148, 200:264]


def seen(path):
    return np.asarray(ps.preview(ps.read(path)))


def both_ways(path):
    """A file as a raster, and as Pillow hands it to `apply`."""
    return ps.read(path), Image.open(path)


@pytest.mark.parametrize("channels", [1, 3])
@pytest.mark.parametrize("kind", ["png", "tif", "big-endian tif", "pnm"])
def test_16_bits_are_scaled_not_clipped(kind, channels):
    pixels = np.dstack([DEEP] * channels)[..., 0 if channels == 1 else slice(3)]
    if kind == "png":
        Path("in").write_bytes(imagecodecs.png_encode(pixels.copy()))
    elif kind == "pnm":
        Path("in").write_bytes(b"P%d 4 1 65535\n" % (5 if channels == 1 else 6) + pixels.astype(">u2").tobytes())
    else:
        tifffile.imwrite("in", pixels, photometric="rgb" if channels == 3 else None, byteorder="<>"[kind != "tif"])
    for image in both_ways("in"):
        assert np.asarray(ps.preview(image))[0, :, 0].tolist() == [0, 1, 128, 255]
        if channels == 1:
            assert np.array_equal(ps.ToCMYK().apply(image)["Black"], ~DEEP)


def test_16_bit_cmyk_keeps_its_precision():
    inks = noise(9, 9, 4, dtype=np.uint16)
    tifffile.imwrite("in.tif", inks, photometric="separated", compression="lzw")
    assert np.array_equal(ps.ToCMYK().apply(ps.read("in.tif")), inks)
    ps.write(ps.read("in.tif"), "out.tif")
    assert np.array_equal(ps.read("out.tif"), inks)


@pytest.mark.parametrize("kind", ["RGBA", "LA", "P", "premultiplied"])
def test_transparency_is_less_ink(kind):
    alpha = np.array([[0, 128, 255]], np.uint8)
    if kind == "P":
        image = Image.fromarray(np.array([[0, 1, 2]], np.uint8))
        image.putpalette([0] * 9)
        image.save("in", "PNG", transparency=alpha.tobytes())
    elif kind == "premultiplied":
        tifffile.imwrite("in", np.dstack([0 * alpha] * 3 + [alpha]), photometric="rgb", extrasamples=["assocalpha"])
    else:
        Image.fromarray(np.dstack([0 * alpha] * (len(kind) - 1) + [alpha])).save("in", "PNG")
    for image in both_ways("in"):
        for step in ps.ToCMYK(), ps.ToInks("Black,Red"):
            total = percent(step.apply(image)).sum(2)[0]
            assert total / total[2] == pytest.approx([0, 0.5, 1], abs=0.003)
        assert percent(ps.ToBands().apply(image))[0, :, 0] == pytest.approx([100, 50, 0], abs=0.3)


def test_premultiplied_colour_is_restored():
    tifffile.imwrite("in", flat((100, 50, 0, 128), 2), photometric="rgb", extrasamples=["assocalpha"])
    assert seen("in")[0, 0].tolist() == [227, 177, 127]


@pytest.mark.parametrize(("mode", "key"), [("RGB", (0, 0, 0)), ("L", 0), ("1", 0), ("P", 0), ("I;16", 0)])
def test_a_colour_key_is_no_ink(mode, key):
    Image.new(mode, (4, 4)).save("in.png", transparency=key)
    assert not any(np.any(ps.ToCMYK().apply(image)) for image in both_ways("in.png"))


@pytest.mark.parametrize("orientation", range(1, 9))
@pytest.mark.parametrize(
    ("kind", "options"), [("PNG", {}), ("JPEG", {}), ("WEBP", {}), ("TIFF", {}), ("TIFF", {"compression": "jpeg"})]
)
def test_orientation_is_applied_exactly_once(orientation, kind, options):
    image = Image.fromarray(PICTURE)
    image.getexif()[274] = orientation
    image.save("in", kind, exif=image.getexif(), dpi=(100, 200), **options)
    expected = ImageOps.exif_transpose(image)
    for loaded in both_ways("in"):
        once = ps.Pipeline().apply(ps.Pipeline().apply(loaded))
        assert ps.psnr(once, np.asarray(expected)) > 27
        dpi = once.dpi if isinstance(once, ps.Raster) else once.info.get("dpi")
        assert dpi == (None if kind == "WEBP" else (200, 100) if orientation > 4 else (100, 200))


def exif(**tags):
    made = Image.Exif()
    made.update({{"x": 282, "y": 283, "unit": 296, "maker": 271}[name]: value for name, value in tags.items()})
    return made


@pytest.mark.parametrize(
    ("kind", "options", "dpi"),
    [
        ("PNG", {"dpi": (300, 300)}, (300, 300)),
        ("PNG", {"dpi": (0, 0)}, None),
        ("PNG", {}, None),
        ("PNG", {"exif": exif(x=240, y=240, unit=2)}, (240, 240)),
        ("BMP", {"dpi": (300, 150)}, (300, 150)),
        ("JPEG", {"dpi": (72, 144)}, (72, 144)),
        ("JPEG", {}, None),
        ("JPEG", {"exif": exif(maker="x")}, None),
        ("JPEG", {"exif": exif(x=72, y=72, unit=2)}, (72, 72)),
        ("JPEG", {"exif": exif(x=100, y=50, unit=3)}, (254, 127)),
        ("JPEG", {"exif": exif(x=300, y=300, unit=1)}, None),
        ("JPEG", {"exif": exif(x=0, y=0, unit=2)}, None),
        ("TIFF", {"dpi": (204, 98)}, (204, 98)),
        ("TIFF", {"resolution": 118.11, "resolution_unit": 3}, (300, 300)),
        ("TIFF", {"resolution": 300, "resolution_unit": 1}, None),
        ("TIFF", {"dpi": (0, 0)}, None),
        ("TIFF", {}, None),
    ],
)
def test_resolution(kind, options, dpi):
    Image.fromarray(PICTURE).save("in", kind, **options)
    assert [ps.ToBands().apply(image).dpi for image in both_ways("in")] == [dpi, dpi]


def test_jfif_in_centimetres():
    Image.fromarray(PICTURE).save("in.jpg", dpi=(100, 100))
    data = Path("in.jpg").read_bytes()
    Path("in.jpg").write_bytes(data[:13] + b"\2" + data[14:])
    assert ps.read("in.jpg").dpi == (254, 254)


ADOBE_RGB = imagecodecs.cms_profile("adobergb")
LINEAR_GRAY = imagecodecs.cms_profile("gray", gamma=1.0)


@pytest.mark.parametrize("kind", ["PNG", "TIFF"])
def test_embedded_profiles_are_honoured(kind):
    image = Image.fromarray(flat((90, 160, 110), 8))
    image.save("in", kind, icc_profile=ADOBE_RGB)
    srgb = ImageCms.profileToProfile(image, io.BytesIO(ADOBE_RGB), ImageCms.createProfile("sRGB"))
    assert ps.ciede2000(image, srgb) > 3
    for loaded in both_ways("in"):
        for step in ps.ToCMYK(), ps.ToBands(), ps.Ordered(levels=256), ps.Quantize(2), ps.ToGray():
            assert ps.ciede2000(step.apply(loaded), step.apply(srgb)) < 0.7
    Image.fromarray(np.array([[0, 55, 255]], np.uint8)).save("in", kind, icc_profile=LINEAR_GRAY)
    for loaded in both_ways("in"):
        assert percent(ps.ToCMYK().apply(loaded)["Black"])[0] == pytest.approx([100, 50, 0], abs=0.5)


@pytest.mark.parametrize("profile", [b"junk" * 50, ADOBE_RGB[:200], LINEAR_GRAY], ids=["junk", "cut", "grey"])
def test_a_bad_profile_warns_and_falls_back(profile):
    Image.fromarray(PICTURE).save("in.png", icc_profile=profile)
    with pytest.warns(ps.PrintsepWarning, match="in.png: its colour profile"):
        assert np.array_equal(seen("in.png"), PICTURE)


def test_an_srgb_profile_changes_nothing():
    Image.fromarray(PICTURE).save("in.png", icc_profile=imagecodecs.cms_profile("srgb"))
    assert np.array_equal(seen("in.png"), PICTURE)


def test_cmyk_jpeg_and_tiff_agree_and_pure_black_stays_pure():
    Image.new("CMYK", (16, 16), (0, 0, 0, 200)).save("in.jpg", quality=100)
    Image.open("in.jpg").save("in.tif")
    for path in "in.jpg", "in.tif":
        assert np.array_equal(ps.ToCMYK().apply(ps.read(path)), flat((0, 0, 0, 200 * 257), 16, dtype=np.uint16))


@pytest.mark.parametrize(
    "options",
    [
        {"tile": (16, 16)},
        {"planarconfig": "separate"},
        {"bigtiff": True},
        {"compression": "zstd"},
        {"compression": "jpeg"},
    ],
)
def test_tiff_layouts(options):
    tifffile.imwrite(
        "in", np.moveaxis(PICTURE, 2, 0) if "planarconfig" in options else PICTURE, photometric="rgb", **options
    )
    assert ps.psnr(seen("in"), PICTURE) > (28 if options.get("compression") == "jpeg" else 99)


@pytest.mark.parametrize(
    "pixels", [noise(9, 9), noise(9, 9) > 127, noise(9, 9, dtype=np.uint16), noise(9, 9) / np.float32(255)]
)
def test_min_is_white(pixels):
    tifffile.imwrite("in", pixels, photometric="miniswhite")
    assert percent(ps.read("in")) == pytest.approx(
        100 - (100 * pixels if pixels.dtype.kind == "f" else percent(pixels)), abs=0.01
    )


def test_planar_grey_with_alpha_stays_grey():
    tifffile.imwrite(
        "in", np.array([[[60, 0]], [[255, 0]]], np.uint8), planarconfig="separate", extrasamples=["assocalpha"]
    )
    assert seen("in").tolist() == [[[60] * 3, [255] * 3]]


def test_lab():
    profiles = ImageCms.createProfile("sRGB"), ImageCms.createProfile("LAB")
    ImageCms.profileToProfile(Image.fromarray(PICTURE), *profiles, outputMode="LAB").save("in.tif")
    tifffile.imwrite("deep.tif", tifffile.imread("in.tif").astype(np.uint16) << 8, photometric="cielab")
    for image in *both_ways("in.tif"), ps.read("deep.tif"):
        assert ps.ciede2000(image, PICTURE) < 1


def test_damaged_group4_is_not_papered_over():
    Image.fromarray(PICTURE).convert("1").save("in.tif", compression="group4")
    data = Path("in.tif").read_bytes()
    Path("in.tif").write_bytes(data[:200] + bytes(20) + data[220:])
    with pytest.raises(ps.FileError, match="Group 4 data is damaged"):
        ps.read("in.tif")


@pytest.mark.parametrize("kind", ["WEBP", "TGA", "BMP", "PPM", "PNG", "TIFF"])
def test_the_extension_does_not_matter(kind):
    Image.fromarray(PICTURE).save("in.jpg", kind, lossless=True)
    assert np.array_equal(ps.read("in.jpg"), PICTURE)


@pytest.mark.parametrize("kind", ["TIFF", "GIF", "PNG", "WEBP"])
def test_pages_are_never_dropped_in_silence(kind):
    first, *others = (Image.new("L", (4, 4), value) for value in (0, 100, 200))
    first.save("in", kind, save_all=True, append_images=others, lossless=True)
    with pytest.warns(ps.PrintsepWarning, match="3 pages"):
        ps.read("in")
    with warnings.catch_warnings(action="error"):
        assert ps.preview(ps.read("in", page=3)).getpixel((0, 0)) == (200, 200, 200)
    with pytest.raises(ps.SettingError, match="from 1 to 3"):
        ps.read("in", page=4)


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (b"\0\0\0\x18ftypheic\0\0\0\0mif1heic", "HEIC.*export"),
        (b"\0\0\0\x18ftypmif1\0\0\0\0mif1heic", "HEIC.*export"),
        (b"", "is empty"),
        (b"hello", "not an image"),
    ],
)
def test_unreadable_files_say_what_they_are(content, message):
    Path("in.png").write_bytes(content)
    with pytest.raises(ps.FileError, match=f"in.png: .*{message}"):
        ps.read("in.png")


def test_a_folder_and_a_missing_path():
    for path, message in (".", "is a folder"), ("nothing.png", "no such file"):
        with pytest.raises(ps.FileError, match=message):
            ps.read(path)


@pytest.mark.parametrize("kind", ["PNG", "JPEG", "TIFF", "GIF", "BMP", "WEBP", "PPM", "TGA"])
@pytest.mark.parametrize("share", [0.002, 0.5, 0.9])
def test_truncated_files(kind, share):
    Image.fromarray(PICTURE).save("in", kind)
    data = Path("in").read_bytes()
    Path("in").write_bytes(data[: max(6, int(len(data) * share))])
    with pytest.raises(ps.FileError, match=r"damaged|truncated|not an image"):
        ps.read("in")


def test_size_is_refused_from_the_header():
    Image.new("L", (1, 1)).save("in.png")
    data = Path("in.png").read_bytes()
    header = b"IHDR" + struct.pack(">II", 40_000, 40_000) + data[24:29]
    Path("in.png").write_bytes(data[:12] + header + zlib.crc32(header).to_bytes(4) + data[33:])
    with pytest.raises(ps.ImageError, match=r"in.png: 40000x40000 .* 1 gigapixel"):
        ps.read("in.png")


@pytest.mark.parametrize(
    ("kind", "options"), [("PNG", {}), ("JPEG", {}), ("GIF", {}), ("TIFF", {"compression": "jpeg"})]
)
def test_pillows_own_limit_neither_applies_nor_changes(kind, options, monkeypatch):
    Image.fromarray(PICTURE).save("in", kind, **options)
    monkeypatch.setattr(Image, "MAX_IMAGE_PIXELS", 10)
    assert ps.psnr(ps.read("in"), PICTURE) > 27
    assert Image.MAX_IMAGE_PIXELS == 10
