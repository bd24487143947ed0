import numpy as np
import pytest
from PIL import Image
from support import expecting, flat, no_dpi, noise

import printsep as ps


@pytest.mark.parametrize("size", [(200, 131), (17, 9), (300, 7), (41, 90), (1, 1)])
@expecting("stretched")
def test_it_interpolates_like_pillow(size):
    image = noise(30, 41, dtype=np.uint16)
    expected = Image.fromarray(image.astype(np.float32)).resize(size, Image.Resampling.BILINEAR)
    assert np.abs(ps.Resample(width=size[0], height=size[1]).apply(image) - np.asarray(expected)).max() < 4


@pytest.mark.parametrize("value", [0, 1, 40_001, 65_535])
@pytest.mark.parametrize("width", [7, 333])
def test_flat_stays_exactly_flat(value, width):
    assert (ps.Resample(width=width).apply(flat(value, 50, dtype=np.uint16)) == value).all()


@no_dpi
def test_hard_edges_and_one_bit_input_repeat_pixels():
    image = noise(5, 5)
    assert np.array_equal(ps.Resample(900, hard_edges=True).apply(image), image.repeat(3, 0).repeat(3, 1))
    plates = ps.Pipeline(ps.ToCMYK(), ps.Resample(2400), ps.Screen()).apply(image > 127)
    assert np.array_equal(plates["Black"], (image <= 127).repeat(8, 0).repeat(8, 1))


def test_reducing_averages():
    board = np.indices((90, 90)).sum(0) % 2 * 1.0
    assert np.abs(ps.Resample(width=30).apply(board) - 0.5).max() < 0.02


def test_invisible_colours_do_not_bleed():
    out = ps.Resample(width=20).apply(np.array([[(255, 0, 0, 255), (0, 255, 0, 0)]], np.uint8))
    assert (out[out[..., 3] > 0][:, :3] == (255, 0, 0)).all()


@pytest.mark.parametrize(
    ("options", "dpi", "shape"),
    [
        ({}, 300, (120, 240)),
        ({}, (300, 150), (240, 240)),
        ({"width": "25.4mm"}, 72, (300, 600)),
        ({"height": "2.54 CM"}, None, (600, 1200)),
        ({"width": ".5in", "height": "72pt"}, None, (600, 300)),
    ],
)
@expecting("stretched|will look coarse")
def test_print_size(options, dpi, shape):
    assert ps.Resample(600, **options).apply(flat(0, 60, 120), dpi=dpi).shape == shape


@pytest.mark.parametrize(
    ("options", "dpi", "note"),
    [({}, None, "assuming 300 dpi"), ({}, 72, "only 72 ppi"), ({"width": 50, "height": 90}, 600, "stretched")],
)
def test_assumptions_are_told(options, dpi, note):
    with pytest.warns(ps.PrintsepWarning, match=note):
        ps.Resample(600, **options).apply(flat(0), dpi=dpi)


@expecting("stretched")
def test_the_limits_of_a_plate():
    inks = ps.ToCMYK().apply(flat(0, 10))
    assert ps.Resample(width=500_000, height=200_000).apply(inks).size == (500_000, 200_000)
    for size in (500_001, 1), (400_000, 400_000):
        with pytest.raises(ps.ImageError, match="500,000 a side and 100 gigapixels"):
            ps.Resample(None, *size).apply(inks)
