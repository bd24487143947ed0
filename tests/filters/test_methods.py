"""Each method against its definition, and what all of them owe."""

import sys
from dataclasses import replace

import cv2
import numpy as np
import pytest
from support import GRAY, flat, no_dpi, noise

import printsep as ps
from printsep.filters.diffusion import KERNEL_NAMES
from printsep.filters.methods import METHODS, method_filter
from printsep.halftone import binary_search, inverse_square, matrices

IMAGE = noise(40, 50)
RAMP = np.tile(np.arange(256, dtype=np.uint8), (40, 1))
TRUE_TONED = {name: 1 for name in (*KERNEL_NAMES, "blue-noise", "green-noise") if name != "atkinson"}


def tiled(matrix, shape):
    return np.tile(matrix, shape)[: shape[0], : shape[1]] if len(matrix) < 64 else matrix[: shape[0], : shape[1]]


def test_threshold():
    assert np.array_equal(ps.Threshold().apply(RAMP), (RAMP >= 128) * 255)
    assert np.array_equal(ps.Threshold(200).apply(RAMP), (RAMP >= 200) * 255)
    assert np.array_equal(ps.Threshold(levels=4).apply(RAMP), np.rint(RAMP / 85) * 85)


@pytest.mark.parametrize(
    ("kind", "draw"),
    [
        ("uniform", lambda generator: (generator.random((32, 50), np.float32) * 2 - 1) * 64),
        ("gaussian", lambda generator: generator.standard_normal((32, 50), np.float32) * 60),
    ],
)
def test_noise(kind, draw):
    added = np.vstack([draw(np.random.default_rng([block, 7, 0])) for block in range(2)])[:40]
    assert np.array_equal(ps.NoiseThreshold(kind, seed=7).apply(IMAGE), (np.rint(IMAGE + added) >= 128) * 255)


@pytest.mark.parametrize("matrix", ["bayer2", "bayer8", "bayer64", "clustered8", [[4, 0, 2], [1, 5, 3]]])
@pytest.mark.parametrize("levels", [2, 4])
def test_ordered(matrix, levels):
    index = matrices.indices(matrix)
    whole, part = np.divmod(IMAGE / 255 * (levels - 1), 1)
    expected = (whole + (part > (tiled(index, IMAGE.shape) + 0.5) / index.size)) * (255 // (levels - 1))
    assert np.array_equal(ps.Ordered(matrix, levels=levels).apply(IMAGE), expected)


def test_the_matrices_are_the_corrected_ones():
    for name in matrices.NAMES:
        assert sorted(matrices.indices(name).ravel()) == list(range(matrices.indices(name).size))
    assert matrices.bayer(4)[:2].tolist() == [[0, 8, 2, 10], [12, 4, 14, 6]]
    assert matrices.bayer(8)[0].tolist() == [0, 32, 8, 40, 2, 34, 10, 42]
    assert matrices.indices("clustered8")[1].tolist() == [7, 14, 37, 46, 47, 38, 13, 6]
    assert np.array_equal(matrices.indices("pattern4x4"), matrices.bayer(4))


def test_only_the_order_of_your_matrix_counts():
    assert ps.Ordered(matrices.bayer(4) * 16 + 8) == ps.Ordered(matrices.bayer(4))
    assert ps.Ordered([[1, 9], [9, 1]]).apply(flat(128, 2)).tolist() == [[255, 0], [0, 255]]


@pytest.mark.parametrize(
    ("name", "index"),
    [
        ("pattern3x3", [[6, 8, 4], [1, 0, 3], [5, 2, 7]]),
        ("pattern2x3", [[3, 0, 4], [5, 2, 1]]),
        ("bayer2", [[0, 2], [3, 1]]),
    ],
)
def test_patterns(name, index):
    cells = np.size(index)
    expected = np.block([[np.less(index, min(cells, value * (cells + 1) // 255)) for value in range(256)]]) * 255
    assert np.array_equal(ps.Pattern(name).apply(RAMP[:1]), expected)
    large = np.kron(RAMP[:1], np.ones_like(index, np.uint8))
    assert np.array_equal(ps.Pattern(name, keep_size=True).apply(large), expected)
    assert ps.Pattern(name).apply(ps.ToBands().apply(IMAGE, dpi=100)).dpi == (100 * len(index[0]), 100 * len(index))


def test_equalising():
    assert np.array_equal(ps.Equalize().apply(GRAY), cv2.equalizeHist(GRAY))
    either = ps.Pattern().apply(GRAY) | ps.Pattern().apply(cv2.equalizeHist(GRAY))
    assert np.array_equal(ps.Pattern(equalize=True).apply(GRAY), either)


def test_inverse_square():
    image = IMAGE[:20, :25]
    white, (rows, columns) = np.ones(image.shape, bool), np.indices(image.shape)
    for place in inverse_square.visiting_order((4, 0), 0, image.shape):
        y, x = divmod(place, 25)
        squares = (rows - y) ** 2 + (columns - x) ** 2
        near = (squares > 0) & (squares <= 25)
        white[y, x] = (1 / squares[near & white]).sum() / (1 / squares[near]).sum() <= image[y, x] / 255
    assert np.array_equal(ps.InverseSquare(correct_tone=False, seed=4).apply(image), white * 255)


def test_plain_inverse_square_prints_dark():
    means = [ps.InverseSquare(correct_tone=False).apply(flat(value, 300)).mean() for value in (0, 64, 128, 192, 224)]
    assert means == pytest.approx([3, 57, 113, 174, 207], abs=1.5)


def test_binary_search_ends_where_no_toggle_or_swap_helps():
    tones, eye = (IMAGE[:12, :12] // 2 + 64) / 255, binary_search.autocorrelation(1.3).astype(float)
    found = ps.DirectBinarySearch().apply(tones)

    def cost(halftone):
        return ((halftone - tones) * cv2.filter2D(halftone - tones, -1, eye, borderType=cv2.BORDER_CONSTANT)).sum()

    for y, x, dy, dx in np.ndindex(12, 12, 3, 3):
        other = (np.clip(y + dy - 1, 0, 11), np.clip(x + dx - 1, 0, 11))
        trial = found.copy()
        trial[other], trial[y, x] = found[y, x], 1 - found[y, x] if other == (y, x) else found[other]
        assert cost(trial) > cost(found) - 1e-3


def test_binary_search_beats_diffusion_and_follows_the_viewing_distance():
    near, far, diffused = (
        step.apply(GRAY, dpi=300)
        for step in (ps.DirectBinarySearch(), ps.DirectBinarySearch(viewing_distance="60cm"), ps.ErrorDiffusion())
    )
    for sigma, gain in (1.3, 1.2), (2, 2.5):
        assert ps.perceived_psnr(GRAY, near, sigma) > ps.perceived_psnr(GRAY, diffused, sigma) + gain
    assert ps.perceived_psnr(GRAY, far, 5) > ps.perceived_psnr(GRAY, near, 5)


@pytest.mark.parametrize("name", ["dbs", "inverse-square"])
def test_strips_leave_no_seam(name):
    rows = method_filter(name).apply(flat(90, 300, 1500)).mean(1)
    assert np.abs(rows[250:262] - rows[20:240].mean()).max() < 4 * rows[20:240].std()


@pytest.mark.parametrize("name", [name for name in METHODS if name != "gaussian-noise"])
@no_dpi
def test_pure_stays_pure_even_among_greys(name):
    image = noise(72, 72)
    image[12:36, 12:60], image[36:60, 12:60] = 0, 255
    step = method_filter(name)
    out = (replace(step, keep_size=True) if name.startswith("pattern") else step).apply(image)
    assert not out[12:36, 12:60].any()
    assert out[36:60, 12:60].all()


@pytest.mark.parametrize(("name", "tolerance"), [*TRUE_TONED.items(), ("inverse-square", 3), ("dbs", 3)])
def test_flat_greys_keep_their_mean(name, tolerance):
    for value in 1, 2, 4, 7, 13, 21, 64, 128, 200, 235, 243, 248, 251, 253, 254:
        assert abs(method_filter(name).apply(flat(value, 256)).mean() - value) <= tolerance


@pytest.mark.parametrize(
    "name", ["floyd-steinberg", "ostromoukhov", "bayer16", "blue-noise", "am", "dbs", "inverse-square"]
)
@no_dpi
def test_linear_light(name):
    for linear, white in (False, 0.502), (True, 0.216):
        assert replace(method_filter(name), linear=linear).apply(flat(128, 256)).mean() / 255 == pytest.approx(
            white, abs=0.005
        )


@pytest.mark.parametrize("name", ["floyd-steinberg", "bayer16"])
def test_linear_light_between_several_levels(name):
    out = replace(method_filter(name), linear=True, levels=4).apply(flat(128, 256))
    assert (((out / 255 + 0.055) / 1.055) ** 2.4).mean() == pytest.approx(0.216, abs=0.002)


@pytest.mark.parametrize("name", [name for name in METHODS if name not in ("am", "hybrid")])
def test_greys_stay_neutral_and_a_plate_looks_like_the_picture(name):
    step = method_filter(name)
    picture = step.apply(RAMP)
    assert np.array_equal(step.apply(np.dstack([RAMP] * 3)), np.dstack([picture] * 3))
    if not hasattr(step, "seed"):
        assert np.array_equal(ps.Pipeline(ps.ToCMYK(), step).apply(RAMP)["Black"], picture == 0)


@pytest.mark.parametrize("name", ["noise", "gaussian-noise", "inverse-square", "blue-noise", "green-noise"])
def test_seeds_and_inks_are_uncorrelated(name):
    step, inks = method_filter(name), ps.ToCMYK("none", gcr=0).apply(flat((128, 128, 128), 256))
    plates = np.dstack([np.asarray(one.apply(inks))[..., :3] for one in (step, replace(step, seed=1))])
    assert np.abs(np.corrcoef(plates.reshape(-1, 6).T) - np.eye(6)).max() < 0.07


@pytest.mark.parametrize(("kind", "lowest", "highest"), [("blue", 0.35, 0.71), ("green", 0.12, 0.25)])
def test_the_masks_have_their_colours(kind, lowest, highest):
    dots = ps.Stochastic(kind).apply(flat(80, 256)) / 255
    power, radius = (abs(np.fft.fft2(dots - dots.mean())) ** 2, np.hypot(*np.meshgrid(*[np.fft.fftfreq(256)] * 2)))
    assert power[radius < 0.05].mean() < 0.1 * power.mean()
    assert power[(radius > lowest) & (radius < highest)].sum() > 0.55 * power.sum()


def test_missing_opencv_says_what_to_install(monkeypatch):
    monkeypatch.setitem(sys.modules, "cv2", None)
    with pytest.raises(ps.PrintsepError, match="opencv-python-headless"):
        ps.DirectBinarySearch().apply(IMAGE)
