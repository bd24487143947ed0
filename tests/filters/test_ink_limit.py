"""Ways around the ink limit, and the marks that it must leave alone."""

import numpy as np
import pytest
from support import PHOTO, flat, percent

import printsep as ps

DARK = ps.ToCMYK(ink_limit=240).apply(flat((12, 10, 9), 200), dpi=300)
HEAVY = ps.Curve([(50, 90)])


def doubled(tones):
    return np.minimum(tones.astype(int) * 2, 65535).astype(np.uint16)


@pytest.mark.parametrize(
    "route",
    [
        lambda inks: inks.map(doubled),
        lambda inks: inks.scan(lambda rows, carry: (doubled(rows), carry)),
        ps.PerPlane(Yellow=ps.Pipeline(HEAVY, ps.Stochastic()), default=ps.Pipeline(HEAVY, ps.Screen(40))).apply,
        ps.Pipeline(ps.PerPlane(Yellow=ps.Stochastic()), ps.PerPlane(Cyan=HEAVY, Magenta=HEAVY, Black=HEAVY)).apply,
        ps.Pipeline(ps.PerPlane(Black=ps.Pipeline(), default=ps.Screen(40)), ps.PerPlane(Black=doubled)).apply,
    ],
)
def test_the_limit_holds_on_every_route(route):
    result = route(DARK)
    assert sum(percent(result[ink]).mean() for ink in result) == pytest.approx(240, abs=1)


@pytest.mark.parametrize("step", [lambda tones: tones, doubled, HEAVY, ps.DotGain(12, min_dot=3)])
@pytest.mark.parametrize("between", [lambda inks: inks, lambda inks: inks.crop((30, 0, 400, 300))])
def test_marks_stay_solid_and_the_picture_within_its_limit(step, between):
    marked = between(ps.Marks(120).apply(DARK))
    before, after = percent(marked).sum(2), percent(ps.Pipeline(step).apply(marked)).sum(2)
    assert (before == 400).any() and (after[before == 400] == 400).all()
    picture = abs(before - 240) < 1
    assert picture.sum() > 30_000 and after[picture].max() < 240.1


def test_streaming_reaches_the_functions_in_a_pipeline():
    heights = []

    def noted(rows):
        heights.append(len(rows))
        return rows

    tall = ps.Resample(2400).apply(DARK)
    for step in ps.Pipeline(noted), ps.PerPlane(Cyan=noted):
        ps.Streamed(step, 2).apply(tall).to_array(band_rows=64)
    assert 0 < max(heights) < tall.size[1] / 2


def test_test_rows_do_not_fail_a_float_function():
    half = flat(0.5, dtype=np.float32)
    assert np.array_equal(ps.Streamed(lambda a: a * 1.2).apply(half), ps.Pipeline(lambda a: a * 1.2).apply(half))


def test_equalize_comes_too_late_for_dots():
    dots = ps.Pipeline(ps.ToCMYK(), ps.Screen(40)).apply(PHOTO[:40], dpi=300)
    with pytest.warns(ps.PrintsepWarning, match="Equalize has no effect"):
        assert np.asarray(ps.Equalize().apply(dots)).dtype == bool


def test_process_inks_in_any_letter_case():
    inks = ps.Raster.from_inks({"cyan": flat(255)})
    assert inks.names == ("Cyan",) and ps.preview(inks) == ps.preview(ps.Raster.from_inks({"Cyan": flat(255)}))
