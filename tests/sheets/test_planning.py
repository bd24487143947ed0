"""Seeded properties of the plans, which are plain data."""

import itertools
import random
from collections import Counter

import pytest

import printsep as ps
from printsep.sheets.planning import Artwork, Planner

DPI = 254  # at which a pixel is 0.1 mm
pytestmark = pytest.mark.filterwarnings("ignore:.*no room for all of the bleed")


def area_of_both(one, other):
    return max(0, min(one[2], other[2]) - max(one[0], other[0])) * max(0, min(one[3], other[3]) - max(one[1], other[1]))


def gap_between(one, other):
    return max(other[0] - one[2], one[0] - other[2], other[1] - one[3], one[1] - other[3])


def a_job(seed, layout, sizes, **arguments):
    chance = random.Random(seed)
    size = chance.choice(["SRA3", "A3", "500x350mm", "330mm"])
    gripper = chance.choice([None, None, "14mm"])
    edge, margin, bleed = (
        chance.choice([None, "4mm", "3mm,5mm,3mm,2mm"]),
        chance.choice([0, 120]),
        chance.choice([0, 30]),
    )
    sheet = ps.Sheet(size, layout, gripper=gripper, **arguments)
    sides = Planner(sheet, edge, margin, [Artwork("piece", size, bleed) for size in sizes], DPI).plan()
    for side in sides:
        for one in side.form.placements:
            width, height = sizes[one.piece][:: -1 if one.turns % 2 else 1]
            assert (one.trim[2] - one.trim[0], one.trim[3] - one.trim[1]) == (width, height)
            assert area_of_both(one.window, side.printable) == area_of_both(one.window, one.window) > 0
            if layout not in ("tile", "booklet"):
                assert area_of_both(one.window, one.trim) >= (width - 3) * (height - 3)
        for one, other in itertools.permutations(side.form.placements, 2):
            # Two bleeds may meet only in a corner where there is no piece.
            shared = (*map(max, one.window[:2], other.window[:2]), *map(min, one.window[2:], other.window[2:]))
            assert area_of_both(shared, other.trim) == 0 and area_of_both(shared, shared) <= (2 * bleed) ** 2
        if gripper and layout in ("one", "gang"):
            assert side.size[1] - max(one.trim[3] for one in side.form.placements) == 140
    return sides


def a_size(chance, most=1300):
    return chance.randint(300, most), chance.randint(300, most)


@pytest.mark.parametrize("seed", range(25))
def test_a_gang_has_each_design_as_often_as_asked(seed):
    chance = random.Random(seed)
    sizes, gap = [a_size(chance, 2000) for _ in range(chance.randint(2, 6))], chance.choice([0, 2, 7])
    copies = [chance.randint(1, 5) for _ in sizes]
    sides = a_job(seed, "gang", sizes, copies=copies, gap=f"{gap}mm")
    assert Counter(one.piece for side in sides for one in side.form.placements) == dict(enumerate(copies))
    for side in sides:
        assert all(gap_between(*both) >= 10 * gap for both in itertools.combinations(side.form.cuts, 2))


@pytest.mark.parametrize("seed", range(25))
def test_a_repeat_has_its_count_and_backs_lie_behind_their_fronts(seed):
    chance = random.Random(seed)
    size, copies, gap = a_size(chance), chance.randint(1, 70), chance.choice([0, 3, 6])
    sides = a_job(seed, "repeat", [size, size], copies=copies, gap=f"{gap}mm")
    assert Counter(one.piece for side in sides for one in side.form.placements) == {0: copies, 1: copies}
    for front, back in zip(sides[::2], sides[1::2], strict=True):
        assert (front.side, back.side, front.number, front.size) == ("front", "back", back.number, back.size)
        assert all(gap_between(*both) >= 10 * gap for both in itertools.combinations(front.form.cuts, 2))
        for one, other in zip(front.form.placements, back.form.placements, strict=True):
            left, top, right, bottom = other.trim
            assert one.trim == (front.size[0] - right, top, front.size[0] - left, bottom)
            assert head_of(one) == (-head_of(other)[0], head_of(other)[1])


def head_of(placement):
    """The way that the top of the page points, across and down."""
    return [(0, -1), (1, 0), (0, 1), (-1, 0)][placement.turns]


def folded(sides):
    """Nest the sheets, front side out, and fold them: the pages of the leaves from one cover to the other.

    The first leaves are those that lie at the right when the cover is seen from outside with its heads up.
    """
    first_leaves, last_leaves = [], []
    for front, back in zip(sides[::2], sides[1::2], strict=True):
        head, fold = head_of(sides[0].form.placements[0]), front.form.fold
        to_the_right = -head[1], head[0]
        leaves = {True: [None, None], False: [None, None]}
        for face, side in enumerate((front, back)):
            for one in side.form.placements:
                x, y = (one.trim[0] + one.trim[2]) / 2, (one.trim[1] + one.trim[3]) / 2
                x, own_head = (side.size[0] - x, (-head_of(one)[0], head_of(one)[1])) if face else (x, head_of(one))
                assert own_head == head
                leaves[(x - fold[0]) * to_the_right[0] + (y - fold[1]) * to_the_right[1] > 0][face] = one.piece
        first_leaves, last_leaves = first_leaves + leaves[True], leaves[False][::-1] + last_leaves
    return first_leaves + last_leaves


@pytest.mark.parametrize("seed", range(25))
def test_a_folded_booklet_reads_in_order(seed):
    chance = random.Random(seed)
    count, binding = chance.randint(1, 40), chance.choice(["left", "right"])
    size = chance.choice([(1050, 1480), (1480, 2100), (1800, 1200)])
    creep = chance.choice([None, "2mm"]) if count > 4 else None
    pages = folded(a_job(seed, "booklet", [size] * count, binding=binding, creep=creep))
    assert pages[:: 1 if binding == "left" else -1] == [*range(count), *[None] * (-count % 4)]


def test_creep_grows_towards_the_middle():
    sheet = ps.Sheet("320x225mm", "booklet", creep="2mm")
    sides = Planner(sheet, None, 0, [Artwork("page", (1480, 2100), 0)] * 12, DPI).plan()
    assert [side.form.placements[1].trim[0] for side in sides[::2]] == [1600, 1590, 1580]
    assert {side.form.placements[1].window[0] for side in sides[::2]} == {1600}


@pytest.mark.parametrize("seed", range(15))
def test_tiles_cover_the_piece_and_their_cuts_meet(seed):
    chance = random.Random(seed)
    size, overlap = a_size(chance, 12_000), chance.choice([0, 10, 25])
    windows, cuts = [], []
    for side in a_job(seed, "tile", [size], overlap=f"{overlap}mm"):
        (one,), (cut,) = side.form.placements, side.form.cuts
        windows.append([edge - corner for edge, corner in zip(one.window, one.trim[:2] * 2, strict=True)])
        cuts.append([edge - corner for edge, corner in zip(cut, one.trim[:2] * 2, strict=True)])
        assert area_of_both(cut, one.window) == area_of_both(cut, cut)
    assert sum(area_of_both(cut, (0, 0, *size)) for cut in cuts) == size[0] * size[1]
    assert not any(area_of_both(*both) for both in itertools.combinations(cuts, 2))
    assert len(windows) == 1 or max(gap_between(windows[0], windows[1]), -10 * overlap) == -10 * overlap


def test_pieces_turn_only_where_that_helps_and_is_allowed():
    def turns(size, **arguments):
        (side,) = Planner(ps.Sheet("SRA3", "repeat", **arguments), None, 0, [Artwork("card", size, 0)], DPI).plan()
        return Counter(one.turns for one in side.form.placements)

    assert turns((850, 550)) == {1: 25} and turns((850, 550), turn=False) == turns((850, 550), copies=24) == {0: 24}


@pytest.mark.parametrize(
    ("arguments", "told"),
    [
        ({"size": "SRA9"}, "did you mean"),
        ({"size": "300x200"}, "such as 300x200mm"),
        ({"size": "300px"}, "such as 300x200mm"),
        ({"size": "A3", "gap": "3mm"}, "goes with the layout repeat or gang"),
        ({"size": "A3", "layout": "repeat", "gap": 3}, "such as 5mm"),
        ({"size": "A3", "layout": "repeat", "copies": [2, 3]}, "one count"),
    ],
)
def test_settings_that_make_no_sense(arguments, told):
    with pytest.raises(ps.SettingError, match=told):
        ps.Sheet(**arguments)


def test_the_outer_tiles_are_cut_at_the_trim():
    piece = Artwork("poster", (3000, 4000), 0, own_trim=(100, 100, 2900, 3900))
    sides = Planner(ps.Sheet("A4", "tile"), None, 120, [piece], DPI).plan()
    cuts = [side.form.cuts[0] for side in sides]
    assert len(sides) == 4 and sum(area_of_both(cut, cut) for cut in cuts) == 2800 * 3800


def test_the_sheet_that_an_error_offers_does_fit():
    def plan(size):
        return Planner(ps.Sheet(size, gripper="400mm"), "3mm", 0, [Artwork("card", (850, 550), 0)], DPI).plan()

    with pytest.raises(ps.ImageError, match="a sheet of 91 x 458 mm"):
        plan("A4")
    assert len(plan("91x458mm")) == 1


def test_creep_on_one_sheet_gets_a_note():
    with pytest.warns(ps.PrintsepWarning, match="creep can have no effect"):
        Planner(ps.Sheet("A3", "booklet", creep="1mm"), None, 0, [Artwork("page", (900, 900), 0)] * 4, DPI).plan()
