"""Large pictures take tables and lists where small ones try every colour. Both must give the same."""

import numpy as np
import pytest
from support import PHOTO, noise

import printsep as ps
from printsep.halftone import diffusion
from printsep.palette import matching, shortlists
from printsep.palette.mixing import CROWDED, MEMBERS_AT, Mixer

LARGE = np.vstack([PHOTO, noise(40, 600, 3)])
PALETTES = {
    "scattered": noise(256, 3, seed=1),
    "crowded": PHOTO[::25, ::38].reshape(-1, 3) // 8 + 20,
    "with ties": noise(150, 3, seed=2) // 32 * 32,
}
each_palette = pytest.mark.parametrize("colors", PALETTES.values(), ids=PALETTES)


@each_palette
@pytest.mark.parametrize("table_cost", [0, 10**18])
@pytest.mark.slow
def test_the_table_and_the_lists_give_the_nearest_colour(colors, table_cost, monkeypatch):
    monkeypatch.setattr(matching, "TABLE_COST", table_cost)
    found, pixels = colors[ps.Quantize(colors, None).indices(LARGE)][::9, ::7], LARGE[::9, ::7].astype(int)
    nearest = ((pixels[..., None, :] - colors) ** 2).sum(-1).min(-1)
    assert np.array_equal(((pixels - found) ** 2).sum(-1), nearest)


@each_palette
@pytest.mark.parametrize("method", [None, "floyd-steinberg", "stucki"])
@pytest.mark.parametrize("options", [{}, {"space": "lab"}, {"linear": True}])
@pytest.mark.slow
def test_with_and_without(colors, method, options, monkeypatch):
    assert LARGE[..., 0].size >= matching.LARGE
    step = ps.Quantize(colors, method, **options)
    monkeypatch.setattr(matching, "TABLE_COST", 0)
    first, again = step.indices(LARGE), step.indices(LARGE)
    monkeypatch.setattr(matching, "TABLE_COST", 10**18)
    assert np.array_equal(first, step.indices(LARGE))
    monkeypatch.setattr(matching, "LARGE", 10**9)
    assert np.array_equal(first, step.indices(LARGE)) and np.array_equal(first, again)


@each_palette
def test_picking_in_vectors_is_the_bisection(colors):
    mixtures = Mixer(np.unique(colors, axis=0).astype(float), np.arange(256.0), np.zeros((0, 4), np.int64))
    pixels = LARGE[::3].transpose(2, 0, 1).copy()
    thresholds = np.random.default_rng(0).uniform(-0.05, 1.05, pixels[0].shape)
    picked = mixtures.pick(thresholds, *pixels)
    mixtures._records[:, MEMBERS_AT:] = CROWDED
    assert np.array_equal(picked, mixtures.pick(thresholds, *pixels))


@pytest.mark.parametrize("kernel", ["floyd-steinberg", "jarvis"])
@pytest.mark.parametrize("width", [3, 130, 1500])
@pytest.mark.slow
def test_strips_that_follow_each_other_give_what_whole_strips_do(kernel, width, monkeypatch):
    picture = ps.Raster.from_inks({"Black": noise(700, width) / 255})
    dithered = ps.Quantize(PALETTES["scattered"], kernel).apply(picture)
    in_legs, far_down = dithered.to_array(threads=4), np.asarray(dithered.crop((0, 650, width, 700)))
    monkeypatch.setattr(diffusion, "LEGS", 1)
    assert np.array_equal(in_legs, dithered.to_array(threads=1))
    assert np.array_equal(far_down, in_legs[650:])


def test_a_palette_gets_its_table_only_when_that_pays():
    colors = tuple(map(tuple, PALETTES["scattered"].tolist()))
    mapping = matching.PaletteMap(colors, colors, "lab", False)
    matchers = [mapping.matcher(640 * 480) for _ in range(3)]
    assert [matcher == matching._table_of(mapping).match for matcher in matchers] == [False, True, True]


@pytest.mark.slow
def test_lists_that_run_out_of_room_start_again(monkeypatch):
    monkeypatch.setattr(matching, "TABLE_COST", 10**18)
    colors, pixels = PALETTES["scattered"], noise(300, 300, 3)
    step = ps.Quantize(colors, None)
    expected = step.indices(pixels)
    keys = matching.palette_map(step.palette.colors, step.palette.colors, "rgb", False, ()).targets.keys
    with shortlists.lists_for(keys) as lists:
        lists[shortlists.ENTRIES : shortlists.LISTS], lists[shortlists.FREE] = 0, shortlists.WORDS - 2000
    assert np.array_equal(step.indices(pixels), expected)
    assert shortlists.LISTS < lists[shortlists.FREE] < shortlists.WORDS - 2000


@pytest.mark.slow
def test_palettes_that_take_turns_do_not_use_each_others_lists(monkeypatch):
    monkeypatch.setattr(matching, "TABLE_COST", 10**18)
    steps, pixels = [ps.Quantize(colors, None) for colors in PALETTES.values()], PHOTO[:200, :200]
    by_rows = [np.vstack([step.indices(part) for part in np.split(pixels, 4)]) for step in steps]  # too small for lists
    for step, expected in zip(steps * 2, by_rows * 2, strict=True):
        assert np.array_equal(step.indices(pixels), expected)
