"""What a raster says about itself is true of its pixels, after every filter and after every pair of them."""

import itertools
import warnings
from contextlib import suppress
from dataclasses import replace

import imagecodecs
import numpy as np
import pytest
from PIL import Image
from presses import LINK
from support import PHOTO, percent

import printsep as ps
from printsep.core.content import Indices, Inks, Light, Role
from printsep.core.engine import Run
from printsep.filters.table import FILTERS

MARGIN = 30
STEPS = [
    ps.ToCMYK("newsprint"),
    ps.ToCMYK("none", ink_limit=180, convert=True),
    ps.ToInks("Red,Green,Blue"),
    ps.FlatArt("Red,Green,Blue"),
    ps.ToProfile("newsprint"),
    ps.DeviceLink(LINK),
    ps.MixedArt(),
    ps.ToBands(),
    ps.ToGray(),
    ps.Resample(450),
    ps.Resample(200),
    ps.Resample(600, hard_edges=True),
    ps.Curve([(30, 80)]),
    ps.DotGain(-10, max_dot=90),
    ps.DotGain(),
    ps.Equalize(),
    ps.Curve([(50, 50), (100, 80)], spare=4),
    ps.AddBleed(4),
    ps.Rotate(),
    ps.Fit((40, 30), crop=True, hard_edges=True),
    ps.Pad((200, 200)),
    ps.EditInks(finishing="Gold"),
    ps.Invert(),
    ps.KnockOut(),
    ps.Transfer(choke=1),
    ps.Hybrid(40),
    ps.Trap(2),
    ps.Underbase(1),
    ps.Marks(MARGIN),
    ps.Screen(40),
    ps.Threshold(),
    ps.NoiseThreshold(),
    ps.Ordered(levels=3),
    ps.Pattern("bayer2"),
    ps.Stochastic(dot_size=2),
    ps.ErrorDiffusion(),
    ps.InverseSquare(),
    ps.DirectBinarySearch(),
    ps.Quantize("epaper-bwr"),
    ps.Quantize(5, None),
    ps.Descreen(sigma=1),
    ps.Zoom(),
    ps.Pipeline(np.fliplr),
    ps.Streamed(lambda a: np.maximum(a, a[:, ::-1])),
    ps.PerPlane(Black=np.invert, default=ps.DotGain(5)),
]
PICTURE = PHOTO[180:228, 230:278]


def name_of(step):
    return type(step).__name__


def sources():
    Image.fromarray(PICTURE).save("tagged.png", icc_profile=imagecodecs.cms_profile("adobergb"), dpi=(300, 300))
    Image.fromarray(np.dstack([PICTURE, PICTURE[::-1, :, 0]])).save("clear.png", dpi=(300, 300))
    inks = ps.ToCMYK("newsprint").apply(PICTURE, dpi=300)
    gold = ps.Raster.from_inks({"Black": PICTURE[..., 0], "Gold": PICTURE[..., 1]}, 300, colors={"Gold": "#d9a521"})
    return [ps.read("tagged.png"), ps.read("clear.png"), inks, gold]


def strongest_screen(bits, dpi):
    """(lpi, angle) of the lowest strong frequency."""
    padded = np.fft.fft2((bits - bits.mean()) * np.outer(*map(np.hanning, bits.shape)), (1024, 1024))
    down, across = np.meshgrid(*[np.fft.fftfreq(1024)] * 2, indexing="ij")
    power = abs(padded) * (np.hypot(down, across) > 3 / min(bits.shape))
    at = np.unravel_index(power.argmax(), power.shape)
    return np.hypot(down[at], across[at]) * dpi, np.degrees(np.arctan2(-down[at], across[at])) % 90


def check_planes(raster):
    width, height = raster.size
    for plane in raster.with_alpha():
        band = plane.band(Run(), 0, height)
        rows = band.pixels()
        assert (rows.shape, rows.dtype, rows.flags.c_contiguous) == ((height, width), plane.dtype, True)
        assert plane.size == raster.size
        if plane.binary:  # the shortcut gives the same
            words = np.unpackbits(band.words().view(np.uint8), axis=1, bitorder="little")
            assert np.array_equal(words[:, :width], rows)
            assert not words[:, width:].any()


def check_content(raster, marks):
    content = raster.content
    assert len(set(raster.names)) == len(raster.names)
    if isinstance(content, Indices):
        indices = raster.gather(raster.planes, np.uint8)
        shown = np.atleast_3d(raster.gather(raster.expanded().planes, np.uint8))
        assert np.array_equal(np.broadcast_to(shown, (*indices.shape, 3)), np.array(content.colors)[indices])
    elif isinstance(content, Light):
        assert len(raster.planes) in (1, 3)
        assert content.profile is None or content.profile[16:20] == (b"GRAY", b"RGB ")[len(raster.planes) > 1]
    else:
        assert len({ink.number for ink in content.colorants}) == len(content.colorants)
        assert all(ink.role is not Role.BASE for ink in content.colorants[2:])
        assert content.press is None or content.process
        process = raster.only(content.limited) if content.limit else None
        if process and not marks:
            assert np.atleast_3d(percent(process)).sum(2).max() <= content.limit + 0.03


def check_round_trip(raster):
    """Its plates say what it says."""
    if isinstance(raster.content, Inks) and all(plane.binary for plane in raster.planes):
        back = ps.read_plates(sorted(ps.write_plates(raster, "plates")), "newsprint")
        assert [name for name in back if name in raster] == list(raster.names)
        for ink, name in zip(raster.colorants, raster.names, strict=True):
            assert np.array_equal(back[name], raster[name])
            found = back.colorants[back.names.index(name)]
            assert (found.role, found.color, found.opacity) == (ink.role, ink.color, ink.opacity)


def applied(steps, raster):
    """None where the steps refuse the raster, as they may."""
    with warnings.catch_warnings(action="ignore"), suppress(ps.ImageError, ps.SettingError):
        return ps.Pipeline(*steps).apply(raster)


def test_every_filter_takes_part():
    for_pages_and_scans = {ps.SelectLayers, ps.BlackType, ps.IgnoreOverprint, ps.MinLine, ps.RemoveScreen}
    assert {type(step) for step in STEPS} == set(FILTERS.values()) - for_pages_and_scans


@pytest.mark.filterwarnings("ignore:.*still holds plates")
@pytest.mark.parametrize("first", STEPS, ids=name_of)
@pytest.mark.slow
def test_pairs_of_filters(first):
    accepted = 0
    for source, second in itertools.product(sources(), [ps.Pipeline(), *STEPS]):
        before = [ps.Ordered()] if isinstance(first, ps.Zoom) else []
        if raster := applied([*before, first, second], source):
            accepted += 1
            check_planes(raster)
            check_content(raster, marks=ps.Marks(MARGIN) in (first, second))
            check_round_trip(raster)
    assert accepted > len(STEPS)


@pytest.mark.parametrize("step", STEPS, ids=name_of)
@pytest.mark.slow
def test_a_stated_screen_is_the_one_on_the_plate(step):
    tint = ps.Raster.from_inks({"Black": np.full((160, 160), 0.4), "Cyan": np.full((160, 160), 0.3)}, 300)
    screened = ps.Screen(30, (20, 70)).apply(tint)
    raster = applied([step], screened) or screened
    for dpi in raster.dpi[0], 2 * raster.dpi[0]:
        for plane in replace(raster, dpi=(dpi, dpi)).planes:
            if plane.screening and plane.screening.lpi and (pixels := raster.gather([plane], np.float32)).std():
                lpi, angle = strongest_screen(pixels[MARGIN:-MARGIN, MARGIN:-MARGIN], dpi)
                assert lpi == pytest.approx(plane.screening.ruling(dpi), rel=0.03)
                assert abs((angle - plane.screening.angle + 45) % 90 - 45) < 2


@pytest.mark.parametrize(
    "idle",
    [ps.Pipeline(), ps.Pipeline(np.copy), ps.Streamed(np.copy), ps.DotGain(), ps.Curve(), ps.Resample(300)],
    ids=name_of,
)
@pytest.mark.parametrize("step", STEPS, ids=name_of)
@pytest.mark.slow
def test_a_step_that_changes_no_pixel_changes_no_proof(step, idle):
    for source in sources():
        raster = applied([step], source)
        if raster and raster.dpi == (300, 300) and step != ps.Marks(MARGIN):
            after = idle.apply(raster)
            proofs = [ps.preview(one) for one in (after, raster)]
            if raster.inked and raster.planes[-1].screening and not after.planes[-1].screening:
                # After a step of one's own, the ruling over which tones are evened out is a guess.
                assert np.mean(proofs[0]) == pytest.approx(np.mean(proofs[1]), abs=6)
            else:
                assert ps.ciede2000(*proofs) < 0.15  # rounding to 8 bits
