import itertools

import cv2
import numpy as np
import pytest
from support import flat, noise, percent

import printsep as ps

ALONG = np.linspace(0, 1, 256)[None, :, None]


def abutting(*steps):
    """A blue square on yellow, with paper around."""
    image = flat((255, 255, 255), 60)
    image[10:50, 10:50], image[20:40, 20:40] = (255, 232, 0), (0, 120, 191)
    return ps.Pipeline(ps.ToInks("Blue,Yellow"), *steps).apply(image, dpi=300)


@pytest.mark.parametrize("hard_edges", [True, False])
def test_a_trap_hides_a_slip_of_its_width(hard_edges):
    size = ps.Resample(1200, hard_edges=hard_edges)
    plain, trapped = (np.asarray(abutting(size, *trap, ps.Screen())) for trap in ([], [ps.Trap("0.1mm")]))

    def gaps(plates):
        slips = itertools.product((-5, 0, 5), repeat=2)
        return [(~(plates[..., 0] | np.roll(plates[..., 1], slip, (0, 1))))[60:180, 60:180].sum() for slip in slips]

    assert max(gaps(plain)) > 300
    assert max(gaps(trapped)) == 0
    assert np.array_equal(trapped[..., 0], plain[..., 0])  # the dark ink holds the outline
    assert np.array_equal(trapped[:60], plain[:60])
    assert not trapped[95:145, 95:145, 1].any()


def test_a_trap_leaves_gradients_and_overprints_alone():
    gradient = np.rint((255, 232, 0) + np.subtract((0, 120, 191), (255, 232, 0)) * ALONG).astype(np.uint8).repeat(9, 0)
    green = flat((255, 255, 255), 30)
    green[10:20, 10:20] = (0, 109, 0)
    for image in gradient, green:
        inks = ps.Pipeline(ps.ToInks("Blue,Yellow"), ps.Resample(1200)).apply(image, dpi=300)
        assert np.abs(percent(ps.Trap().apply(inks)) - percent(inks)).max() < 2.1


def test_the_underbase_is_choked_and_has_no_seam():
    plates = abutting(ps.Underbase(choke=3))
    assert plates.names == ("White", "Blue", "Yellow")
    assert np.array_equal(percent(plates["White"]), np.pad(flat(100, 34), 13))
    assert np.array_equal(ps.preview(plates), ps.preview(abutting()))


def test_no_underbase_under_black():
    step = ps.Pipeline(ps.ToInks("White,Black", "#444"), ps.Underbase(0))
    assert percent(step.apply(np.array([[0, 255]], np.uint8))["Underbase"]).tolist() == [[0, 100]]


def slow_trap(inks, reach):
    """Lightest first. The picture goes on beyond its edges."""
    inks = np.pad(inks, ((2 * reach,) * 2, (2 * reach,) * 2, (0, 0)), "edge")
    square, out = np.ones((2 * reach + 1,) * 2, np.uint8), inks.copy()
    for dark in range(1, inks.shape[2]):
        lowest = cv2.erode(inks[..., dark], square)
        edge, rise = cv2.dilate(inks[..., dark], square) - lowest > 65535 // 4, inks[..., dark] - lowest
        for light in range(dark):
            spread = cv2.dilate(inks[..., light] * (edge & (rise <= 65535 // 50)), square)
            out[..., light] = np.maximum(out[..., light], spread * (edge & (rise > 0)))
    return out[2 * reach : -2 * reach, 2 * reach : -2 * reach]


@pytest.mark.parametrize("reach", [1, 2, 7, 8, 18, 70])
@pytest.mark.parametrize("size", [(1, 1), (70, 300), (1500, 140)])
def test_a_trap_equals_the_obvious_one_with_opencv(reach, size):
    blocks = noise(4, 9, 3, dtype=np.uint16, seed=reach)
    blocks[:, 3:6] = 9000  # where there is nothing to do
    inks = cv2.resize(blocks, size, interpolation=cv2.INTER_NEAREST) + noise(*size[::-1], 3) // 8 * (reach % 2)
    raster = ps.Raster.from_inks(dict(zip(["Yellow", "Red", "Blue"], np.moveaxis(inks, 2, 0), strict=True)))
    assert np.array_equal(ps.Trap(reach).apply(raster), slow_trap(inks, reach))


def test_a_trap_is_thinned_to_the_ink_limit_and_the_inks_own_tones_stay():
    image = flat((0, 0, 0), 60)
    image[:, 30:] = (255, 0, 0)
    inks = ps.Pipeline(ps.ToCMYK("newsprint"), ps.Resample(600)).apply(image, dpi=300)
    before, after = percent(inks), percent(ps.Trap("0.2mm").apply(inks))
    assert after.sum(2).max() == pytest.approx(240, abs=0.03)
    assert (after >= before).all()
    assert (after > before + 5).any()


@pytest.mark.parametrize("choke", [1, 5, 40])
def test_the_underbase_is_choked_from_the_pictures_edge_too(choke):
    tones = cv2.resize(noise(9, 3, dtype=np.uint16), (150, 700))
    expected = cv2.erode(tones, np.ones((2 * choke + 1,) * 2, np.uint8), borderValue=0)
    assert np.array_equal(ps.Underbase(choke).apply(ps.Raster.from_inks({"Red": tones}))["White"], expected)


def test_a_seventeenth_ink_is_refused():
    names = [f"Spot {number}" for number in range(15)]
    inks = ps.Raster.from_inks(dict.fromkeys([*names, "Black"], flat(9)), colors=dict.fromkeys(names, "red"))
    for step in ps.Underbase(1), ps.ToCMYK():
        with pytest.raises(ps.ImageError, match="at most 16 inks"):
            step.apply(inks)
