"""A filter's arguments are all that decides its result. What a pipeline works out for a step is among them."""

import dataclasses
import pickle
import random

import numpy as np
import pytest
from support import PHOTO, SAMPLE

import printsep as ps
from printsep.filters.base import all_steps
from printsep.filters.plan import plan

SOURCE = ps.read(SAMPLE).crop((200, 120, 248, 152))
pytestmark = pytest.mark.filterwarnings("ignore::printsep.PrintsepWarning")


def random_steps(seed):
    """Of a plate job. Every call builds its filters anew."""
    pick = random.Random(seed).choice
    inks, paper = pick([("Blue,Yellow", "white"), ("Yellow,Red,Black", "white"), ("Red,Green,White", "black")])
    first, second = inks.split(",")[:2]
    separation = ps.ToInks(inks, paper, opacity=pick([None, None, {second: 60}]))
    screens = [
        ps.Screen(40),
        ps.Screen(40, 45),
        ps.Screen(40, {first: 15, second: 15}),
        ps.Hybrid(40, 22.5),
        ps.Ordered(),
        ps.Stochastic(),
        ps.ErrorDiffusion(),
        ps.PerPlane({first: ps.Stochastic()}, ps.Screen(40, 45)),
        ps.Pipeline(ps.DotGain(10), ps.Screen(40, 0)),
    ]
    between = pick([[], [ps.Trap()], [ps.Underbase()], [ps.Curve([(50, 40)])]])
    return [pick([separation, separation, ps.MixedArt(separation)]), ps.Resample(300), *between, pick(screens)]


def pixels(*steps):
    return np.asarray(ps.Pipeline(*steps).apply(SOURCE))


def one_by_one(steps):
    raster = SOURCE
    for step in steps:
        raster = step.apply(raster)
    return np.asarray(raster)


def rebuilt(step):
    """From its public arguments alone, so that it loses whatever else it holds."""
    if isinstance(step, ps.Pipeline):
        return ps.Pipeline(*map(rebuilt, step.steps))
    arguments = {field.name: getattr(step, field.name) for field in dataclasses.fields(step) if field.compare}
    return type(step)(
        **{name: rebuilt(one) if isinstance(one, ps.BaseFilter) else one for name, one in arguments.items()}
    )


@pytest.mark.parametrize("seed", range(24))
@pytest.mark.slow
def test_equal_filters_give_equal_bytes(seed):
    used = random_steps(seed)
    expected = pixels(*used)
    planned = plan(used, SOURCE)
    for steps in used, planned:
        alone = np.asarray(steps[0].apply(SOURCE))
        for equal in list(map(rebuilt, steps)), pickle.loads(pickle.dumps(steps)):
            assert (equal, hash(tuple(equal))) == (steps, hash(tuple(steps)))
            assert np.array_equal(np.asarray(equal[0].apply(SOURCE)), alone)
            assert np.array_equal(pixels(*equal), expected)
        for step in all_steps(ps.Pipeline(*steps)):
            assert set(vars(step)) == {field.name for field in dataclasses.fields(step)}
    assert used == random_steps(seed)


@pytest.mark.parametrize("seed", range(24, 48))
def test_a_plan_needs_no_pipeline_and_is_kept_by_a_job_file(seed):
    steps = random_steps(seed)
    planned = plan(steps, SOURCE)
    assert np.array_equal(one_by_one(planned), pixels(*steps))
    assert plan(planned, SOURCE) == planned
    ps.Job(ps.Pipeline(*planned)).save("job.toml")
    loaded = ps.Job.load("job.toml")
    assert list(loaded.pipeline.steps) == planned
    first, again = ps.Job(ps.Pipeline(*steps)).run(SOURCE, "first"), loaded.run(SOURCE, "again")
    assert [plate.file.read_bytes() for plate in first] == [plate.file.read_bytes() for plate in again]


@pytest.mark.parametrize(
    ("screen", "overlap"),
    [
        (ps.Screen(), "random"),
        (ps.Screen(angles=45), "stacked"),
        (ps.Screen(angles={"Red": 15, "Black": 15, "Yellow": 0}), [["Black", "Red"]]),
        (ps.PerPlane({"Red": ps.Stochastic()}, ps.Ordered()), [["Yellow", "Black"]]),
    ],
)
def test_the_plan_says_which_inks_share_a_screen(screen, overlap):
    inks = ps.ToInks("Yellow,Red,Black")
    planned, _ = plan([inks, screen], SOURCE)
    assert planned == ps.ToInks("Yellow,Red,Black", overlap=overlap) != inks
    assert np.array_equal(np.asarray(planned.apply(PHOTO[:40])), np.asarray(inks.apply(PHOTO[:40]))) == (
        overlap == "random"
    )


def test_a_subclass_with_its_own_constructor_is_planned():
    class Duotone(ps.ToInks):
        def __init__(self):
            super().__init__("Blue,Yellow")

    picture = np.random.default_rng(0).integers(0, 256, (20, 20, 3), np.uint8)
    steps = Duotone(), ps.ToInks("Blue,Yellow")
    own, ours = (ps.Pipeline(step, ps.Screen(30, angles=20)).apply(picture, dpi=300) for step in steps)
    assert np.array_equal(np.asarray(own), np.asarray(ours))
