import cv2
import numpy as np
import pytest
from support import flat, no_dpi

import printsep as ps
from printsep.halftone.dots import DOTS
from printsep.halftone.supercells import supercell

SETTINGS = [(2400, 150), (2540, 175), (1440, 133), (600, 55)]


def tint(coverage, dpi, side=1200, **options):
    """True for ink."""
    return ps.Screen(**options).apply(flat(65535 - round(coverage * 65535), side, dtype=np.uint16), dpi=dpi) == 0


def drift(ink, lpi, angle, dpi):
    """The error of the screen's frequency vector, from how its phase moves across the plate."""
    wanted = lpi / dpi * np.exp(1j * np.radians(angle))
    y, x = np.indices(ink.shape)
    wave = (ink - ink.mean()) * np.exp(-2j * np.pi * (wanted.real * x - wanted.imag * y))
    half = len(ink) // 2
    window = np.outer(*[np.hanning(half)] * 2)
    first, right, below = (
        (wave[top : top + half, left : left + half] * window).sum() for top, left in [(0, 0), (0, half), (half, 0)]
    )
    assert abs(first) > 0.1 * window.sum()  # it is the screen's fundamental
    return 1 + (np.angle(right / first) - 1j * np.angle(below / first)) / (2 * np.pi * half) / wanted


@pytest.mark.parametrize(("dpi", "lpi"), SETTINGS)
@pytest.mark.parametrize("angle", [15, 75, 0, 45, -22.5])
@pytest.mark.slow
def test_ruling_angle_coverage_and_evenness(dpi, lpi, angle):
    error = drift(tint(0.3, dpi, lpi=lpi, angles=angle), lpi, angle, dpi)
    assert abs(abs(error) - 1) * lpi < 0.02
    assert abs(np.angle(error, deg=True)) < 0.004
    for coverage in 0.02, 0.37, 0.5, 0.9:
        ink = tint(coverage, dpi, 700, lpi=lpi, angles=angle)
        blurred = cv2.GaussianBlur(ink.astype(np.float32), (0, 0), 2 * dpi / lpi)[130:-130, 130:-130]
        assert abs(blurred.mean() - coverage) < 0.002
        assert blurred.std() < 0.005
    assert not tint(0, dpi, lpi=lpi, angles=angle).any()
    assert tint(1, dpi, lpi=lpi, angles=angle).all()


@pytest.mark.parametrize("dot", DOTS)
def test_every_dot_is_even_where_the_grid_beats_most(dot):
    for coverage in 0.25, 0.6:
        ink = tint(coverage, 600, 600, lpi=55, angles=0, dot=dot)
        assert abs(ink.mean() - coverage) < 0.002
        assert cv2.GaussianBlur(ink.astype(np.float32), (0, 0), 22)[90:-90, 90:-90].std() < 0.005


@pytest.mark.parametrize("dot", DOTS)
@pytest.mark.parametrize("coverage", [0.2, 0.45, 0.8])
def test_dots_follow_their_spot_function(dot, coverage):
    y, x = np.abs((np.indices((60, 60)) + 30.5) % 60 / 30 - 1)
    spot = DOTS[dot].spot(x, y)
    assert (
        tint(coverage, 600, 60, lpi=10, angles=0, dot=dot) != (spot > np.quantile(spot, 1 - coverage))
    ).mean() < 0.05


def test_spot_functions_have_the_standards_values():
    points = np.array([0.2, 0.5, 0.9]), np.array([0.3, 0.5, 0.8])
    expected = {
        "round": [0.87, 0.5, -0.95],
        "simple": [0.87, 0.5, -0.45],
        "square": [-0.3, -0.5, -0.9],
        "line": [-0.3, -0.5, -0.8],
        "diamond": [0.87, 0.075, -0.95],
        "ellipse": [0.95, 0, -0.97972],
    }
    for name, values in expected.items():
        assert DOTS[name].spot(*points) == pytest.approx(values, abs=1e-5)


def test_a_cell_of_16_pixels_has_thousands_of_tones():
    step = ps.Screen(150, 0)
    counts = [
        np.count_nonzero(step.apply(flat(value, 256, dtype=np.uint16), dpi=2400)) for value in range(0, 65536, 32)
    ]
    assert (np.diff(counts) > 0).all()


def test_process_inks_have_their_usual_angles():
    plates = ps.Pipeline(ps.ToCMYK("none", gcr=50), ps.Screen()).apply(flat((100, 100, 100), 800), dpi=2400)
    for name, angle in {"Cyan": 15, "Magenta": 75, "Yellow": 0, "Black": 45}.items():
        assert abs(drift(np.asarray(plates[name]), 150, angle, 2400) - 1) < 1e-4


@no_dpi
def test_settings_that_cannot_work():
    with pytest.raises(ps.SettingError, match="quarter of 300 dpi"):
        ps.Screen(76).apply(flat(0), dpi=300)
    with pytest.raises(ps.ImageError, match="square pixels"):
        ps.Screen().apply(flat(0), dpi=(601, 700))
    with pytest.raises(ps.SettingError, match="2 angles"):
        ps.Screen(angles=(1, 2)).apply(flat((0, 0, 0)))


@pytest.mark.parametrize("seed", range(4))
def test_any_ordinary_screen_is_close_and_small(seed):
    generator = np.random.default_rng(seed)
    for _ in range(100):
        dpi = generator.choice([300, 600, 720, 1200, 1440, 1800, 2400, 2540, 3600])
        whole_cell = dpi / generator.integers(max(5, dpi // 200), 8 + dpi // 100)  # near these it is hardest
        lpi = generator.choice([generator.uniform(20, min(dpi / 4, 200)), whole_cell + generator.normal(0, 0.1)])
        angle = generator.choice([0, 45, 90, 15, 75, 22.5, 7.5, round(generator.uniform(-90, 90), 1)])
        found = supercell(dpi, lpi, angle)
        assert (abs(found.lpi - lpi) < 0.05, abs(found.angle - angle) < 0.01) == (True, True), (dpi, lpi, angle)
        assert 256 <= abs(found.pixels) < 2304


@pytest.mark.parametrize(("lpi", "angle"), [(150.05, 0), (149.9, 90), (150, 0.05)])
@pytest.mark.slow
def test_screens_that_nearly_fit_the_pixels(lpi, angle):
    ink = tint(0.3, 2400, 3200, lpi=lpi, angles=angle)
    error = drift(ink, lpi, angle, 2400)
    assert abs(abs(error) - 1) * lpi < 0.05
    assert abs(np.angle(error, deg=True)) < 0.01
    assert cv2.GaussianBlur(ink.astype(np.float32), (0, 0), 32)[130:-130, 130:-130].std() < 0.005
