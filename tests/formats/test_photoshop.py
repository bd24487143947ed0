import contextlib
import struct
import tracemalloc
import warnings

import numpy as np
import photoshop_files as files
import pytest
from photoshop_files import TRANSPARENCY, described, layer_block, psd, resolution, resource, selection, spot
from PIL import Image, ImageCms
from psd_tools import PSDImage
from support import PHOTO, damaged, noise, percent, saved

import printsep as ps

PICTURE = np.moveaxis(PHOTO[:12, :21], 2, 0)


def read(data):
    return ps.read(saved(data))


@pytest.mark.parametrize("large", [False, True])
@pytest.mark.parametrize("compression", [files.RAW, files.RLE, files.ZIP, files.PREDICTED])
@pytest.mark.parametrize("dtype", [np.uint8, np.uint16])
@pytest.mark.parametrize(("mode", "count"), [(files.GRAY, 1), (files.RGB, 3), (files.CMYK, 4), (files.MULTICHANNEL, 2)])
def test_every_mode_agrees_with_psd_tools(mode, count, dtype, compression, large):
    stored = noise(count, 5, 7, dtype=dtype)
    names = described(spot("Gold"), spot("Navy")) if mode == files.MULTICHANNEL else b""
    raster = read(psd(mode, stored, resolution(300, 150.5) + names, compression=compression, large=large))
    ours = np.atleast_3d(raster)
    ours = ~ours if raster.kind == "inks" else ours
    assert np.array_equal(ours, np.moveaxis(stored, 0, 2)) and raster.dpi == (300, 150.5)
    assert np.allclose(ours / np.iinfo(dtype).max, PSDImage.open("in").numpy()[..., :count], atol=1e-6)


@pytest.mark.parametrize("compression", [files.RAW, files.RLE])
def test_a_set_bit_is_black(compression):
    black = noise(1, 5, 11) > 127
    assert np.array_equal(read(psd(files.BITMAP, black, compression=compression)), ~black[0])
    assert np.array_equal(PSDImage.open("in").topil(), ~black[0])


def test_indexed_colour_and_its_clear_entry():
    table, indices = noise(3, 256), noise(1, 9, 9) % 7
    counts = resource(1046, b"\0\7") + resource(1047, b"\0\3")
    ours = np.asarray(read(psd(files.INDEXED, indices, counts, table=table.tobytes())))
    assert np.array_equal(ours[..., :3], Image.open("in").convert("RGB"))
    assert np.array_equal(ours[..., 3] == 0, indices[0] == 3)


@pytest.mark.parametrize("scale", [1, 256])
def test_lab_agrees_with_little_cms(scale):
    profiles = ImageCms.createProfile("sRGB"), ImageCms.createProfile("LAB")
    lab = ImageCms.buildTransform(*profiles, "RGB", "LAB").apply(Image.fromarray(PHOTO[::9, ::9]))
    back = ImageCms.buildTransform(*profiles[::-1], "LAB", "RGB", flags=ImageCms.Flags.NOOPTIMIZE).apply(lab)
    stored = np.array([np.asarray(band) for band in lab.split()], np.uint8 if scale == 1 else np.uint16)
    stored *= np.array([257 if scale > 1 else 1, scale, scale], stored.dtype)[:, None, None]
    assert abs(percent(read(psd(files.LAB, stored))) * 2.55 - np.asarray(back)).max() < 1.5


def test_lab_beyond_srgb_is_pointed_out():
    press_cyan = np.array([140, 128 - 37, 128 - 50], np.uint8).reshape(3, 1, 1)
    with pytest.warns(ps.PrintsepWarning, match="dulls 100%"):
        read(psd(files.LAB, press_cyan))


def test_the_profile_counts():
    import imagecodecs

    profile = imagecodecs.cms_profile("adobergb")
    Image.fromarray(PHOTO[:12, :21]).save("same.png", icc_profile=profile)
    seen = ps.preview(read(psd(files.RGB, PICTURE, resource(1039, profile))))
    assert seen == ps.preview(ps.read("same.png")) != ps.preview(PHOTO[:12, :21])


@pytest.mark.parametrize(
    "sign",
    [
        {"resources": described(TRANSPARENCY)},
        {"layers": struct.pack(">Ih", 2, -1)},
        {"layers": layer_block(b"Mt16")},
        {"layers": layer_block(b"Mtrn", large=True), "large": True},
        {"layers": layer_block(b"Lr16", struct.pack(">hxx", -1))},
    ],
)
@pytest.mark.parametrize(("mode", "count"), [(files.GRAY, 1), (files.RGB, 3), (files.CMYK, 4)])
def test_transparency_applies_once(mode, count, sign):
    colors, alpha = noise(count, 6, 6), noise(1, 6, 6, seed=1)
    on_white = np.rint(255 - (255 - colors) * (alpha / 255)).astype(np.uint8)
    raster = read(psd(mode, [*on_white, *alpha], **sign))
    assert np.array_equal(np.asarray(raster)[..., -1], alpha[0])
    flat = ps.ToCMYK().apply(raster) if mode == files.CMYK else ps.ToBands().apply(raster)
    seen = 100 - percent(flat) if mode == files.CMYK else percent(flat)[..., :count]
    assert abs(seen * 2.55 - np.moveaxis(on_white, 0, 2)).max() <= 1


def test_a_composite_that_is_on_no_ground_keeps_its_colours():
    stored = np.array([[[10, 20]], [[30, 40]], [[50, 60]], [[0, 100]]], np.uint8)
    assert np.array_equal(read(psd(files.RGB, stored, described(TRANSPARENCY))), np.moveaxis(stored, 0, 2))


@pytest.mark.parametrize("resources", [described(selection("Sky")), b""])
def test_a_saved_selection_is_not_transparency(resources):
    with pytest.warns(ps.PrintsepWarning, match="selections do not print.*(Sky|unnamed)"):
        raster = read(psd(files.RGB, [*PICTURE, 0 * PICTURE[0]], resources))
    assert np.array_equal(raster, PHOTO[:12, :21])


def test_spot_channels_among_the_others():
    clear, gold, sky, navy = np.zeros((4, 4), np.uint8), *noise(3, 4, 4)
    extras = described(TRANSPARENCY, spot("Gōld", solidity=100), selection("Sky"), spot("Navy", (27, 42, 73)))
    with pytest.warns(ps.PrintsepWarning, match="Sky"):
        raster = read(psd(files.CMYK, [*[~clear] * 4, clear, gold, sky, navy], extras))
    assert raster.names == ("Cyan", "Magenta", "Yellow", "Black", "Gōld", "Navy")
    assert np.array_equal(raster["Gōld"], ~gold) and np.array_equal(raster["Navy"], ~navy)
    assert [(ink.color, ink.opacity) for ink in raster.spots.colorants] == [((217, 165, 33), 1), ((27, 42, 73), 0)]


@pytest.mark.parametrize(
    ("extras", "color"),
    [
        (described(spot("A", (21845, 65535, 65535, 0), space=1)), (0, 255, 0)),
        (described(spot("A", (65535,) * 4, space=2)), (255, 255, 255)),
        (described(spot("A", (5429, 8080, 6989, 0), space=7)), (255, 0, 0)),
        (described(spot("A", (10000, 0, 0, 0), space=8)), (0, 0, 0)),
        (
            described(spot("A", (1, 2, 3, 4), space=3000))
            + resource(1067, struct.pack(">HHIH4h", 1, 1, 5, 7, 2957, 6830, -11203, 0)),
            (0, 0, 255),
        ),
        (resource(1006, b"\1A") + resource(1007, spot("A", (1, 2, 3))[1] + b"\0"), (1, 2, 3)),
    ],
)
def test_a_spot_colour_in_any_space(extras, color):
    solid = np.zeros((1, 2, 2), np.uint8)
    raster = read(psd(files.MULTICHANNEL, solid, extras))
    assert raster.names == ("A",) and ps.preview(raster).getpixel((0, 0)) == pytest.approx(color, abs=2)


def test_inks_of_one_name_stay_two_plates():
    with pytest.warns(ps.PrintsepWarning, match="a second ink named"):
        raster = read(psd(files.CMYK, noise(7, 2, 2), described(spot("Gold"), spot("Gold"), spot("Black"))))
    assert ps.ToCMYK().apply(raster).names[3:] == ("Black", "Gold", "Gold 2", "Black 2")


@pytest.mark.parametrize(
    ("extra", "note"),
    [
        (resource(2999, b"\6Path 1"), "clipping path"),
        (resource(1016, struct.pack(">14h", 0, *[-1] * 5, 420, *[-1] * 5, 1000, 0) * 4), "transfer curves"),
        (resource(1064, struct.pack(">Id", 2, 2.0)), "2 times as wide"),
    ],
)
def test_what_is_not_applied_is_named(extra, note):
    with pytest.warns(ps.PrintsepWarning, match=note):
        read(psd(files.RGB, PICTURE, extra))
    read(psd(files.RGB, PICTURE, resource(1016, struct.pack(">14h", 0, *[-1] * 11, 1000, 0) * 4)))


def short_row():
    """psd-tools fills such a row up with solid ink."""
    data = psd(files.CMYK, np.full((4, 1, 8), 255, np.uint8))
    return data[:-2] + b"\xfd\xff"


@pytest.mark.parametrize(
    ("data", "reason"),
    [
        (psd(files.DUOTONE, PICTURE[:1]), "duotone.*Multichannel"),
        (psd(files.RGB, PICTURE.astype(np.float32), compression=files.RAW), "32 bits"),
        (psd(files.RGB, PICTURE, resource(1057, struct.pack(">IB", 1, 0))), "without its composite"),
        (psd(files.MULTICHANNEL, noise(17, 2, 2)), "at most 16 inks"),
        (short_row(), "damaged"),
        *((psd(files.RGB, PICTURE, compression=kind)[:-40], "truncated") for kind in range(4)),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_refusals_give_the_true_reason(data, reason):
    with pytest.raises(ps.PrintsepError, match=f"^in: .*{reason}"):
        read(data)


def peak_bytes(action):
    tracemalloc.start()
    try:
        action()
        return tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()


@pytest.mark.parametrize("compression", range(4))
@pytest.mark.parametrize(("side", "reason"), [(200_000, "over the limit"), (30_000, "truncated")])
def test_a_header_allocates_nothing_by_its_claims(side, reason, compression):
    data = bytearray(psd(files.RGB, PICTURE, compression=compression, large=True))
    read(data)
    data[14:22] = struct.pack(">II", side, side)

    def refused():
        with pytest.raises(ps.PrintsepError, match=reason):
            read(data)

    assert peak_bytes(refused) < 1 << 20


def test_memory_is_that_of_the_composite_whatever_the_layers_hold():
    channels = noise(5, 600, 600, dtype=np.uint16)
    saved(psd(files.CMYK, channels, described(spot("Gold")), layers=layer_block(b"Lr16", bytes(20 << 20))))
    ps.read("in")
    assert peak_bytes(lambda: ps.read("in")) < 1.5 * channels.nbytes


@pytest.mark.parametrize(
    "data",
    [
        psd(files.CMYK, noise(6, 3, 4), resolution(72, 72) + described(TRANSPARENCY, spot("Gold"))),
        psd(files.RGB, noise(4, 3, 4, dtype=np.uint16), described(spot("A")), compression=files.PREDICTED, large=True),
        psd(files.LAB, noise(4, 3, 4), compression=files.RAW, layers=layer_block(b"Mtrn")),
    ],
    ids=["cmyk", "rgb", "lab"],
)
@pytest.mark.slow
def test_damaged_files_give_a_result_or_our_error(data):
    results = 0
    for changed in damaged(data, 400):
        with (
            warnings.catch_warnings(action="ignore", category=ps.PrintsepWarning),
            contextlib.suppress(ps.PrintsepError),
        ):
            np.asarray(ps.ToCMYK("none").apply(read(changed)))
            results += 1
    assert 0 < results < 400
