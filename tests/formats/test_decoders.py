"""Every format and depth that we read, against a decoder that we do not use for it, and the fields that qualify it."""

import io
import struct
import zlib
from pathlib import Path

import cv2
import imagecodecs
import numpy as np
import pytest
import tifffile
from PIL import Image
from support import GRAY, PHOTO, flat, noise, percent, saved

import printsep as ps

PICTURE, DEEP = PHOTO[100:164, 100:180], noise(64, 80, 3, dtype=np.uint16)
ADOBE_RGB = imagecodecs.cms_profile("adobergb")


def by_pillow(pixels, kind, mode=None, **options):
    file, image = io.BytesIO(), pixels if isinstance(pixels, Image.Image) else Image.fromarray(pixels)
    (image.convert(mode) if mode else image).save(file, kind, **options)
    return file.getvalue()


def by_tifffile(pixels, **options):
    file = io.BytesIO()
    tifffile.imwrite(file, pixels, **options)
    return file.getvalue()


def by_opencv(pixels, suffix, *options):
    return cv2.imencode(suffix, pixels[..., ::-1] if pixels.ndim == 3 else pixels, options)[1].tobytes()


def opencv(data):
    pixels = cv2.imdecode(np.frombuffer(data, np.uint8), cv2.IMREAD_ANYDEPTH | cv2.IMREAD_COLOR)
    return pixels[..., ::-1]


def pillow(data):
    return np.asarray(Image.open(io.BytesIO(data)).convert("RGB"))


def jp2(pixels, **options):
    return imagecodecs.jpeg2k_encode(pixels, **{"codecformat": "jp2", "reversible": True, **options})


def plain_pcx(data):
    """Three planes of 8 bits."""
    width, height = (1 + side for side in struct.unpack_from("<HH", data, 8))
    values, stream = [], iter(data[128:])
    for byte in stream:
        values += [next(stream)] * (byte - 0xC0) if byte >= 0xC0 else [byte]
    return np.array(values, np.uint8).reshape(height, 3, -1)[..., :width].transpose(0, 2, 1)


def plain_sgi(data):
    width, height, count = struct.unpack_from(">3H", data, 6)
    return np.frombuffer(data, np.uint8, offset=512).reshape(count, height, width).transpose(1, 2, 0)[::-1]


def plain_tga(data):
    width, height = struct.unpack_from("<HH", data, 12)
    return np.frombuffer(data, np.uint8, 3 * width * height, 18).reshape(height, width, 3)[::-1, :, ::-1]


CASES = {  # how it is made, the other decoder, and the percent by which they may differ
    **{
        f"{kind} {mode}": (lambda kind=kind, mode=mode: by_pillow(PICTURE, kind, mode), opencv, 0)
        for kind, modes in {
            "PNG": "1 L P RGB", "BMP": "1 L P RGB", "PPM": "1 L RGB", "TIFF": "1 L P RGB", "JPEG2000": "L RGB",
        }.items()
        for mode in modes.split()
    },
    **{
        f"{suffix} 16 {pixels.ndim}": (lambda suffix=suffix, pixels=pixels: by_opencv(pixels, suffix), opencv, 0)
        for suffix in (".png", ".pnm", ".tif")
        for pixels in (DEEP, DEEP[..., 0])
    },
    **{
        f"TIFF {kind}": (lambda kind=kind: by_pillow(PICTURE, "TIFF", "1", compression=kind), pillow, 0)
        for kind in ("group3", "group4", "tiff_ccitt", "packbits")
    },
    "TIFF 2D fax": (lambda: by_pillow(PICTURE, "TIFF", "1", compression="group3", tiffinfo={292: 5}), pillow, 0),
    "TIFF backward fax": (lambda: by_pillow(PICTURE, "TIFF", "1", compression="group3", tiffinfo={266: 2}), pillow, 0),
    "TIFF JPEG": (lambda: by_pillow(PICTURE, "TIFF", compression="jpeg"), pillow, 1),
    "TIFF YCbCr JPEG": (lambda: by_tifffile(PICTURE, compression="jpeg"), pillow, 1),
    "GIF P": (lambda: by_pillow(PICTURE, "GIF", "P"), lambda data: imagecodecs.gif_decode(data, index=0), 0),
    "PNG 2": (lambda: by_pillow(Image.fromarray(PICTURE).quantize(4), "PNG", bits=2), opencv, 0),
    "PNG 4": (lambda: by_pillow(Image.fromarray(PICTURE).quantize(16), "PNG", bits=4), opencv, 0),
    "PPM 16 as text": (lambda: by_opencv(DEEP, ".ppm", cv2.IMWRITE_PXM_BINARY, 0), opencv, 0),
    "JPEG L": (lambda: by_pillow(PICTURE, "JPEG", "L"), opencv, 1),
    "JPEG progressive": (lambda: by_pillow(PICTURE, "JPEG", progressive=True), opencv, 1),
    "JPEG2000 16": (lambda: jp2(DEEP), opencv, 0),
    "JPEG2000 16 grey": (lambda: jp2(DEEP[..., 0].copy()), opencv, 0),
    "JPEG2000 bare": (lambda: jp2(DEEP, codecformat="j2k"), opencv, 0),
    "WEBP": (lambda: by_pillow(PICTURE, "WEBP"), opencv, 1),
    "WEBP lossless": (lambda: by_pillow(PICTURE, "WEBP", lossless=True), opencv, 0),
    "AVIF": (lambda: by_pillow(PICTURE, "AVIF", subsampling="4:4:4"), imagecodecs.avif_decode, 1),
    "AVIF 10": (lambda: imagecodecs.avif_encode(DEEP >> 6, level=100, bitspersample=10), pillow, 0.4),
    "AVIF 12": (lambda: imagecodecs.avif_encode(DEEP >> 4, level=100, bitspersample=12), pillow, 0.4),
    "QOI": (lambda: imagecodecs.qoi_encode(PICTURE.copy()), imagecodecs.qoi_decode, 0),
    "PCX": (lambda: by_pillow(PICTURE, "PCX"), plain_pcx, 0),
    "SGI": (lambda: by_pillow(PICTURE, "SGI"), plain_sgi, 0),
    "TGA": (lambda: by_pillow(PICTURE, "TGA"), plain_tga, 0),
}  # fmt: skip


@pytest.mark.parametrize("case", CASES)
def test_a_second_decoder_agrees(case):
    make, decode, tolerance = CASES[case]
    data = make()
    assert abs(np.atleast_3d(percent(ps.read(saved(data)))) - percent(decode(data))).max() <= tolerance + 1e-9


@pytest.mark.parametrize("bits", [4, 10, 12])
@pytest.mark.parametrize("signed", [False, True])
def test_jpeg_2000_of_any_depth(bits, signed):
    samples = (DEEP >> 16 - bits).astype(np.uint8 if bits <= 8 else np.uint16)
    stored = (samples.astype(int) - (1 << bits - 1)).astype(f"i{samples.itemsize}") if signed else samples
    seen = percent(ps.read(saved(jp2(stored, bitspersample=bits, colorspace="SRGB"))))
    assert abs(seen - 100.0 * samples / (2**bits - 1)).max() < 0.001


def box(name, content):
    return struct.pack(">I", 8 + len(content)) + name + content


def boxed(pixels, space, *more):
    color = b"\2\0\0" + space if isinstance(space, bytes) else b"\1\0\0" + struct.pack(">I", space)
    height, width, count = np.atleast_3d(pixels).shape
    header = box(b"ihdr", struct.pack(">IIH4B", height, width, count, 8 * pixels.itemsize - 1, 7, 0, 0))
    start = box(b"jP  ", b"\r\n\x87\n") + box(b"ftyp", b"jp2 \0\0\0\0jp2 ")
    codestream = jp2(np.ascontiguousarray(pixels), codecformat="j2k", mct=False, planar=False)
    return saved(start + box(b"jp2h", header + box(b"colr", color) + b"".join(more)) + box(b"jp2c", codestream))


def test_the_boxes_of_jpeg_2000():
    per_metre = box(b"res ", box(b"resc", struct.pack(">4H2b", 5906, 1, 1181, 1, 0, 1)))
    raster = ps.read(boxed(DEEP, ADOBE_RGB, per_metre))
    assert np.array_equal(raster, DEEP) and raster.profile == ADOBE_RGB
    assert raster.dpi == pytest.approx((300, 150), abs=0.03)
    inks = ps.read(boxed(noise(9, 9, 4), 12))
    assert inks.kind == "inks" and np.array_equal(inks, noise(9, 9, 4))
    assert abs(np.asarray(ps.read(boxed(PICTURE, 18)), int) - pillow(Path("in").read_bytes())).max() <= 2
    table = noise(5, 3)
    palette = box(b"pclr", b"\0\5\3\7\7\7" + table.tobytes()) + box(b"cmap", b"\0\0\1\0\0\0\1\1\0\0\1\2")
    assert np.array_equal(ps.read(boxed(noise(9, 9) % 5, 16, palette)), table[noise(9, 9) % 5])
    with pytest.raises(ps.FileError, match="colour space 14"):
        ps.read(boxed(PICTURE, 14))


def test_channel_definitions_of_jpeg_2000():
    def definitions(first):
        return box(b"cdef", struct.pack(">13H", 4, 0, first, 0, 1, 0, 3, 2, 0, 2, 3, 0, 1))

    stored = flat((51, 0, 17, 51), 9)
    assert np.asarray(ps.read(boxed(stored, 16, definitions(1))))[0, 0].tolist() == [51, 17, 0, 51]
    assert percent(ps.read(boxed(stored, 16, definitions(2))))[0, 0] == pytest.approx([100, 100 / 3, 0, 20])
    with pytest.warns(ps.PrintsepWarning, match="extra channels"):
        assert np.asarray(ps.read(boxed(stored, 16, definitions(65535)))).shape[2] == 3


def test_jpeg_of_12_bits():
    samples = GRAY[:64, :64].astype(np.uint16) * 16
    data = imagecodecs.jpeg8_encode(samples, level=100, bitspersample=12)
    assert abs(percent(ps.read(saved(data))) - samples / 40.95).max() < 0.1
    with pytest.raises(ps.FileError, match="truncated"):
        ps.read(saved(data[:-200]))


def test_cmyk_jpeg_without_adobes_marker(cli):
    data = by_pillow(Image.new("CMYK", (16, 16), (55, 155, 225, 245)), "JPEG", quality=100, dpi=(300, 300))
    at = data.index(b"\xff\xee")
    saved(data[:at] + data[at + 2 + int.from_bytes(data[at + 2 : at + 4]) :])
    stored = imagecodecs.jpeg8_decode(Path("in").read_bytes())[0, 0, 0]
    for flags, cyan in (("", stored), ("--invert", 255 - stored)):
        cli(f"plates in -o out --unscreened --dpi 300 {flags}", note="without Adobe's marker.*--invert")
        assert 255 - Image.open("out/in_Cyan_gray.tif").getpixel((0, 0)) == cyan


@pytest.mark.parametrize("command", ["dither", "quantize --palette 000000,ffffff"])
def test_invert_for_pictures(command, cli):
    Image.new("L", (4, 4), 255).save("in.png")
    cli(f"{command} in.png -o out.png --invert")
    assert not np.asarray(Image.open("out.png").convert("L")).any()


def test_a_cameras_adobe_rgb():
    exif = Image.Exif()
    exif[0x8769] = {0xA001: 0xFFFF, 0xA005: {1: "R03"}}
    tagged = ps.preview(ps.read(saved(by_pillow(PICTURE, "JPEG", icc_profile=ADOBE_RGB))))
    assert ps.preview(ps.read(saved(by_pillow(PICTURE, "JPEG", exif=exif)))) == tagged


@pytest.mark.parametrize("kind", ["JPEG", "PNG"])
def test_resolutions_that_disagree(kind):
    exif = Image.Exif()
    exif.update({282: 300, 283: 300, 296: 2})
    assert ps.read(saved(by_pillow(PICTURE, kind, dpi=(300, 300), exif=exif))).dpi == (300, 300)
    with pytest.warns(ps.PrintsepWarning, match="says 72 dpi and its EXIF data 300"):
        assert ps.read(saved(by_pillow(PICTURE, kind, dpi=(72, 72), exif=exif))).dpi == (72, 72)


def test_grey_with_a_printers_profile_is_tints_already():
    display = imagecodecs.cms_profile("gray", gamma=1.8)
    for profile, unchanged in ((display[:12] + b"prtr" + display[16:], True), (display, False)):
        black = ps.ToCMYK().apply(ps.read(saved(by_pillow(flat(128), "TIFF", icc_profile=profile))))["Black"]
        assert (abs(percent(black).mean() - 49.8) < 0.1) == unchanged


@pytest.mark.parametrize("compression", ["jpeg", "group3", "tiff_ccitt"])
def test_big_endian_bigtiff(compression):
    if compression == "jpeg":
        expected = pillow(by_tifffile(PICTURE, compression="jpeg"))
        data = by_tifffile(PICTURE, compression="jpeg", bigtiff=True, byteorder=">")
    else:
        small = by_pillow(PICTURE, "TIFF", "1", compression=compression)
        page, expected = tifffile.TiffFile(io.BytesIO(small)).pages[0], pillow(small)
        strip = small[page.dataoffsets[0] :][: page.databytecounts[0]]
        tags = {256: 80, 257: 64, 258: 1, 259: page.compression, 262: page.photometric, 273: 16, 279: len(strip)}
        entries = b"".join(struct.pack(">HHQI4x", code, 4, 1, value) for code, value in tags.items())
        data = (
            b"MM\0+\0\x08\0\0" + struct.pack(">Q", 16 + len(strip)) + strip + struct.pack(">Q", 7) + entries + bytes(8)
        )
    assert abs(np.atleast_3d(percent(ps.read(saved(data)))) - percent(expected)).max() <= 1


@pytest.mark.parametrize(("photometric", "shift"), [(8, 0), (9, 32768)])
def test_lab_tiff_keeps_16_bits(photometric, shift):
    ramp = np.zeros((1, 1000, 3), np.uint16)
    ramp[..., 0], ramp[..., 1:] = np.arange(30_000, 31_000), shift
    seen = np.asarray(ps.read(saved(by_tifffile(ramp, photometric=photometric))))
    assert len(np.unique(seen[..., 1])) > 900 and np.ptp(seen, axis=2).max() <= 1


def png(name, content):
    data = by_pillow(PICTURE, "PNG")
    chunk = struct.pack(">I", len(content)) + name + content + struct.pack(">I", zlib.crc32(name + content))
    return data[:33] + chunk + data[33:]


def changed(data, at, new):
    return data[:at] + new + data[at + len(new) :]


def bmp(space, calibration=0, profile=b""):
    pixels = bytes([30, 20, 200, 0])
    header = struct.pack("<IiiHH", 124, 1, 1, 1, 24) + bytes(40) + space + struct.pack("<I", calibration) + bytes(48)
    header += struct.pack("<3I", 128, len(profile), 0)
    return b"BM" + struct.pack("<I4xI", 142 + len(profile), 138) + header + pixels + profile


def tga(pixels, shape=(0, 0), gamma=(0, 0), attribute=3):
    data = by_pillow(pixels, "TGA")[:-26]
    extension = b"\xef\1" + bytes(472) + struct.pack("<4H12xB", *shape, *gamma, attribute)
    return data + extension + struct.pack("<II", len(data), 0) + b"TRUEVISION-XFILE.\0"


def avif_in_pq():
    data = by_pillow(PICTURE, "AVIF")
    return changed(data, data.index(b"nclx") + 4, b"\0\x09\0\x10")


UNAPPLIED = {
    "PNG gamma": (lambda: png(b"gAMA", struct.pack(">I", 100_000)), "gamma of 1"),
    "PNG primaries": (lambda: png(b"cHRM", struct.pack(">8I", 31270, 32900, *[20_000] * 6)), "primaries"),
    "PNG code points": (lambda: png(b"cICP", b"\x09\x10\0\1"), "transfer 16"),
    "PNG shape": (lambda: png(b"pHYs", struct.pack(">IIB", 1, 2, 0)), "2 times as wide"),
    "JPEG shape": (lambda: changed(by_pillow(PICTURE, "JPEG"), 14, b"\0\1\0\2"), "2 times as wide"),
    "GIF shape": (lambda: changed(by_pillow(PICTURE, "GIF"), 12, bytes([113])), "2 times as wide"),
    "BMP link": (lambda: bmp(b"KNIL"), "links to a colour profile"),
    "BMP primaries": (lambda: bmp(bytes(4), 1 << 29), "own primaries"),
    "TGA gamma": (lambda: tga(PICTURE, gamma=(1, 1)), "gamma of 1"),
    "TGA shape": (lambda: tga(PICTURE, shape=(2, 1)), "2 times as wide"),
    "QOI": (lambda: changed(imagecodecs.qoi_encode(PICTURE.copy()), 13, b"\1"), "linear light"),
    "PFM": (lambda: by_pillow(flat(0.5, dtype=np.float32), "PPM"), "linear light"),
    "SGI": (lambda: by_pillow(PICTURE, "SGI", bpc=2), "16 bits"),
    "AVIF": (avif_in_pq, "primaries 9"),
    "TIFF transfer": (lambda: by_pillow(PICTURE, "TIFF", tiffinfo={301: tuple(range(768))}), "TransferFunction"),
    "TIFF white": (lambda: by_tifffile(PICTURE, extratags=[(318, "2I", 2, (35, 100, 36, 100))]), "primaries or white"),
    "TIFF shape": (lambda: by_tifffile(PICTURE, resolution=(1, 2), resolutionunit=1), "2 times as wide"),
}


@pytest.mark.parametrize("case", UNAPPLIED)
def test_what_is_not_applied_is_named(case):
    make, note = UNAPPLIED[case]
    with pytest.warns(ps.PrintsepWarning, match=note):
        ps.read(saved(make()))


def test_fields_that_only_say_srgb_need_no_note():
    for data in png(b"gAMA", struct.pack(">I", 45455)), png(b"cICP", b"\1\x0d\0\1"), tga(PICTURE, (1, 1), (22, 10)):
        assert np.array_equal(ps.read(saved(data)), PICTURE)


def test_a_profile_in_a_bmp():
    raster = ps.read(saved(bmp(b"DEBM", profile=ADOBE_RGB)))
    assert raster.profile == ADOBE_RGB and np.asarray(raster).tolist() == [[[200, 20, 30]]]


def test_the_fourth_byte_of_a_tga():
    assert np.asarray(ps.read(saved(tga(flat((51, 0, 0, 51)), attribute=1))))[0, 0].tolist() == [51, 0, 0]
    assert percent(ps.read(saved(tga(flat((51, 0, 0, 51)), attribute=4))))[0, 0] == pytest.approx([100, 0, 0, 20])
    uncounted = changed(by_pillow(flat((51, 0, 0, 0)), "TGA"), 17, b"\0")
    assert np.asarray(ps.read(saved(uncounted)))[0, 0].tolist() == [51, 0, 0]
