import numpy as np
import pytest
from support import PHOTO, flat, percent

import printsep as ps
from printsep.color.inkmodel.model import InkModel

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
    picture = np.rint(
        InkModel.from_inks(step.apply(np.zeros((1, 1))).colorants, step.paper).colors(np.dstack(coverages)) * 255
    ).astype(np.uint8)
    assert ps.ciede2000(picture, ps.preview(step.apply(picture))) < 1


@each_set
def test_gradients_have_no_jumps(step):
    start, end = np.random.default_rng(0).integers(0, 256, (2, 100, 1, 3))
    gradients = np.rint(start + (end - start) * ALONG).astype(np.uint8)
    assert np.abs(np.diff(np.asarray(ps.preview(step.apply(gradients)), int), axis=1)).max() < 16
    if step.paper != (0, 0, 0):  # an opaque ink's plate may jump where later inks hide it
        assert np.abs(np.diff(separated(step, gradients), axis=1)).max() < 10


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
