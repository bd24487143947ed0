"""Spot inks, traps, underbases, curves and marks."""

import itertools

import numpy as np
import pytest
from support import PHOTO, flat, percent

import printsep as ps
from printsep.color.mixing import predict

INK_SETS = [
    ps.ToInks("Blue"),
    ps.ToInks("Navy=#1b2a49,Gold=#d9a521", paper="#f4ecd8"),
    ps.ToInks("Fluorescent Pink,Blue,Yellow"),
    ps.ToInks("White,Red,Yellow,Aqua", paper="black"),
    ps.ToInks("Fluorescent Pink,Blue,Yellow,Black,Orange,Green"),
]
each_set = pytest.mark.parametrize("step", INK_SETS, ids=lambda step: len(step.inks))
ALONG = np.linspace(0, 1, 256)[None, :, None]


def separated(step, rgb):
    return np.atleast_3d(percent(step.apply(np.rint(rgb).astype(np.uint8))))


def test_the_mixing_model_is_neugebauers_sum():
    colors, paper, coverages = (
        np.array([(200, 30, 90), (20, 120, 190), (240, 220, 10)]),
        np.array([250, 240, 220]),
        [0.2, 0.5, 0.9],
    )
    total = 0
    for printed in itertools.product((0, 1), repeat=3):
        weight = np.prod([share if on else 1 - share for share, on in zip(coverages, printed, strict=True)])
        total += weight * paper * np.prod((colors / paper)[np.array(printed, bool)], axis=0)
    assert predict(np.array(coverages), colors, paper) * 255 == pytest.approx(total, abs=1e-3)


@each_set
def test_solids_tints_and_paper_stay_on_their_own_plate(step):
    for plate, (_, color) in enumerate(step.inks):
        ramp = separated(step, step.paper + np.subtract(color, step.paper) * ALONG)[0]
        assert not ramp[0].any()
        assert ramp[-1, plate] >= 99
        assert ramp[:, plate] == pytest.approx(100 * ALONG.ravel(), abs=1)
        assert np.delete(ramp, plate, 1).max(initial=0) <= 1


@each_set
def test_printable_colours_come_back(step):
    coverages = np.random.default_rng(0).random((len(step.inks), 40, 40))
    picture = np.rint(predict(coverages, [color for _, color in step.inks], step.paper) * 255).astype(np.uint8)
    assert ps.ciede2000(picture, ps.preview(step.apply(picture))) < 1


@each_set
def test_gradients_have_no_jumps(step):
    start, end = np.random.default_rng(0).integers(0, 256, (2, 100, 1, 3))
    assert np.abs(np.diff(separated(step, start + (end - start) * ALONG), axis=1)).max() < 10


def test_shadows_out_of_reach_keep_their_drawing():
    ramp = separated(INK_SETS[0], np.zeros(3) + 255 * ALONG)[0, ::16, 0]
    assert (np.diff(ramp) < -2).all()


def test_white_is_no_ink_on_cream_paper():
    assert separated(INK_SETS[1], flat((255, 255, 255), 1)).max() < 0.5


def test_a_grey_beside_a_black_keeps_both_solids():
    inks = separated(ps.ToInks("Black,Light Gray"), np.array([[(0, 0, 0), (0x88, 0x89, 0x8A)]]))
    assert inks[0] == pytest.approx(np.eye(2) * 100, abs=1)


def test_angles_go_by_darkness():
    job = ps.Job(ps.Pipeline(INK_SETS[2], ps.Screen()))
    assert [round(plate.angle) for plate in job.run(PHOTO[:9], "out", dpi=600)] == [75, 45, 15]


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
        inks = ps.Pipeline(ps.ToInks("Blue,Yellow"), ps.Resample(1200)).apply(image)
        assert np.abs(percent(ps.Trap().apply(inks)) - percent(inks)).max() < 2.1


def test_the_underbase_is_choked_and_has_no_seam():
    plates = abutting(ps.Underbase(choke=3))
    assert plates.names == ("White", "Blue", "Yellow")
    assert np.array_equal(percent(plates["White"]), np.pad(flat(100, 34), 13))
    assert np.array_equal(ps.preview(plates), ps.preview(abutting()))


def test_no_underbase_under_black():
    step = ps.Pipeline(ps.ToInks("White,Black", "#444"), ps.Underbase(0))
    assert percent(step.apply(np.array([[0, 255]], np.uint8))["Underbase"]).tolist() == [[0, 100]]


TINTS = ps.ToCMYK().apply(np.linspace(1, 0, 101)[None])


@pytest.mark.parametrize("gain", [-10, 5, 15, 25, 40, [(25, 41), (50, 70), (75, 88)]])
def test_compensation_then_gain_returns_every_step(gain):
    tints = percent(ps.Pipeline(ps.DotGain(gain), ps.DotGain(gain, compensate=False)).apply(TINTS)["Black"])[0]
    assert tints == pytest.approx(range(101), abs=0.5)
    assert percent(ps.DotGain(gain).apply(TINTS)["Black"])[0, [0, -1]].tolist() == [0, 100]
    at_half = percent(ps.DotGain(gain, compensate=False).apply(TINTS)["Black"])[0, 50]
    assert at_half == pytest.approx(70 if isinstance(gain, list) else 50 + gain, abs=0.01)


def test_curves_per_ink():
    inks = ps.ToCMYK("none", gcr=0).apply(flat((0.5, 0.5, 0.5), 1, dtype=float))
    curved = ps.Curve({"Cyan": [(50, 20)], "m": [(100, 80)]}).apply(inks)
    assert percent(curved)[0, 0] == pytest.approx([20, 40, 50, 0], abs=0.01)


def test_smallest_and_largest_dot():
    tints = percent(ps.Curve(min_dot=5, max_dot=91).apply(TINTS)["Black"])[0]
    assert tints[[0, 2, 3, 5, 50, 91, 95, 96, 100]] == pytest.approx([0, 0, 5, 5, 50, 91, 91, 100, 100], abs=0.01)


def test_the_preview_shows_the_print_and_not_the_compensated_plate():
    inks = ps.ToCMYK().apply(PHOTO)
    assert ps.ciede2000(ps.preview(ps.DotGain(20).apply(inks)), ps.preview(inks)) < 0.1


def test_a_wedge_that_falls_is_refused():
    with pytest.raises(ps.SettingError, match="falls from 60% at 40 to 55% at 50"):
        ps.DotGain([(40, 60), (50, 55)])


@pytest.mark.parametrize("halftone", [ps.Screen(angles=(15, 75, 0, 45)), ps.ErrorDiffusion(dot_size=2)])
def test_marks_are_in_register_around_an_untouched_picture(halftone):
    plain = ps.Pipeline(ps.ToCMYK(), ps.Resample(600), halftone).apply(PHOTO[:150], dpi=80)
    marked, margin = np.asarray(ps.Marks("0.5in").apply(plain)), 300
    assert np.array_equal(marked[margin:-margin, margin:-margin], plain)
    for region in marked[:, :margin], marked[:, -margin:], marked[120:margin], marked[-margin:-120]:
        assert region.any()
        assert np.array_equal(region.any(2), region.all(2))
    for strip in marked[:110, margin:-margin], marked[-110:, margin:-margin]:  # labels and tints
        assert strip.any((0, 1)).all()
        assert strip.sum(2).max() == 1
    assert marked[-110:-20, margin + 25 + 4 * 134 : margin + 25 + 5 * 134, 0].mean() == pytest.approx(0.75, abs=0.05)
