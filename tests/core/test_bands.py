"""Joined steps give the same bytes as steps that hand each other plain pixels."""

import itertools

import numpy as np
import pytest
from support import ink_of, noise

import printsep as ps
from printsep.core import bands, bits

APART = ps.Streamed(np.copy)
SIZES = [(1, 1), (63, 9), (64, 70), (65, 3), (1501, 300)]
BETWEEN = [
    [],
    [ps.DotGain(12)],
    [ps.DotGain(12), ps.Curve([(50, 70)], min_dot=10, max_dot=80)],
    [ps.Curve([(0, 10), (50, 90), (70, 20)])],
    [ps.Trap(3), ps.DotGain(-8)],
]
HALFTONES = [ps.Screen(), ps.Screen(linear=True), ps.Stochastic(dot_size=2), ps.ErrorDiffusion(dot_size=3)]


@pytest.mark.filterwarnings("ignore:.*(stretched|will look coarse)")
@pytest.mark.parametrize("size", SIZES)
@pytest.mark.parametrize("between", BETWEEN, ids=repr)
@pytest.mark.parametrize("halftone", HALFTONES, ids=repr)
@pytest.mark.slow
def test_from_source_to_file(size, between, halftone):
    image = noise(-(-size[1] // 7), -(-size[0] // 9), 3)
    for hard_edges, film in (False, False), (True, True):
        steps = [ps.Resample(1200, *size, hard_edges), *between, halftone, ps.Marks(37)]
        joined = ps.Pipeline(ps.ToCMYK("newsprint"), *steps).apply(image)
        parted = itertools.chain.from_iterable((step, APART) for step in steps[:-2])
        expected = np.asarray(ps.Pipeline(ps.ToCMYK("newsprint"), *parted, *steps[-2:]).apply(image))
        paths = ps.write_plates(joined, ".", mirror=film, negative=film, band_rows=50)
        assert np.array_equal(np.dstack(list(map(ink_of, paths))), ~expected[:, ::-1] if film else expected)


@pytest.mark.parametrize("cell", [(1, 1), (2, 2), (2, 3), (3, 3), (4, 40), (8, 8), (24, 5), (128, 128)])
@pytest.mark.parametrize("width", [1, 64, 333])
def test_cell_means(cell, width):
    tones = noise(130, width, dtype=np.uint16)
    dots = tones > 20_000

    def slowly(values):
        starts = itertools.product(range(0, 130, cell[1]), range(0, width, cell[0]))
        return [int(values[y : y + cell[1], x : x + cell[0]].mean() + 0.5) for y, x in starts]

    assert bands.cell_means(tones, cell).ravel().tolist() == slowly(tones)
    assert bits.cell_means(bits.pack(dots), width, cell).ravel().tolist() == slowly(dots * 65535)


@pytest.mark.parametrize("width", [1, 63, 64, 65, 200])
def test_words_move_like_pixels(width):
    dots = noise(3, width) > 99
    words = bits.pack(dots)
    assert np.array_equal(bits.mirrored(words, width), bits.pack(dots[:, ::-1]))
    assert np.array_equal(bits.inverted(words, width), bits.pack(~dots))
    for times in 1, 2, 3, 8, 64:
        cut = max(1, width * times - 1)
        assert np.array_equal(bits.stretched(words, times, cut), bits.pack(dots.repeat(times, 1)[:, :cut]))
    for left in 0, 1, 63, 64, 100:
        canvas = np.zeros((4, bits.word_count(left + width)), np.uint64)
        bits.lay_over(words, 1, left, canvas)
        assert np.array_equal(canvas, bits.pack(np.pad(dots, ((1, 0), (left, 0)))))
