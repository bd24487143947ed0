import numpy as np
import pytest
from support import PHOTO, expecting, flat, noise, percent

import printsep as ps

GOLD = {"Gold": "#d9a521"}


def seen(raster):
    return np.asarray(ps.preview(raster))[0].tolist()


@pytest.mark.parametrize("dtype", [bool, np.uint8, np.uint16, np.float32])
def test_zero_is_bare_paper_and_the_arrays_are_copied(dtype):
    tones = np.array([[0, np.iinfo(dtype).max if np.dtype(dtype).kind == "u" else 1]], dtype)
    raster = ps.Raster.from_inks({"Gold": tones}, dpi=300, colors=GOLD, paper="ivory")
    tones[:] = 0
    assert (raster.names, raster.dpi, percent(raster).tolist()) == (("Gold",), (300, 300), [[0, 100]])
    assert seen(raster) == [[255, 255, 240], [217, 165, 33]]


def test_inks_print_in_their_order_and_with_their_opacity():
    def printed(order, opacity):
        colors = {"Sky": (0, 200, 255), "Lemon": (255, 255, 0)}
        return seen(ps.Raster.from_inks(dict.fromkeys(order, flat(255, 1)), colors=colors, opacity=opacity))[0]

    assert printed(["Sky", "Lemon"], 0) == printed(["Lemon", "Sky"], {"Lemon": 100}) == [30, 200, 30]
    assert (printed(["Sky", "Lemon"], 100), printed(["Lemon", "Sky"], 100)) == ([255, 255, 0], [0, 200, 255])


def test_process_and_spot_inks_together():
    process = ps.ToCMYK().apply(PHOTO)
    gold = np.zeros(PHOTO.shape[:2], bool)
    gold[:50] = True
    planes = {name: np.asarray(process[name]) for name in process}
    both = ps.Raster.from_inks(planes | {"Gold": gold}, 300, colors=GOLD, opacity=100)
    proof = np.asarray(ps.preview(both))
    assert np.array_equal(proof[50:], np.asarray(ps.preview(process))[50:])
    assert (proof[:50] == (217, 165, 33)).all()
    for step in ps.ToCMYK(), ps.ToCMYK("newsprint", convert=True), ps.ToCMYK(ink_limit=200):
        assert step.apply(both).names == (*process.names, "Gold")
        assert np.array_equal(step.apply(both)["Gold"], gold)
    assert percent(ps.ToCMYK(ink_limit=200).apply(both))[..., :4].sum(2).max() < 200.001


@expecting("no angle is free")
def test_sixteen_inks_go_to_plates_and_come_back():
    colors = {f"Spot {9 - number}": tuple(color) for number, color in enumerate(noise(16, 3).tolist())}
    tones = dict(zip(colors, noise(16, 40, 40) // 8, strict=True))
    plates = ps.Pipeline(ps.Trap(1), ps.Screen(), ps.Marks()).apply(ps.Raster.from_inks(tones, 300, colors=colors))
    back = ps.read_plates(sorted(ps.write_plates(plates, "out")))
    assert back.names == tuple(colors)
    assert np.array_equal(ps.preview(back), ps.preview(plates))


@pytest.mark.parametrize(
    ("tones", "options", "cause"),
    [
        ({}, {}, "1 to 16"),
        (dict.fromkeys(map(str, range(17)), flat(0)), {}, "not 17"),
        (flat(0), {}, "not ndarray"),
        ({"Shine": flat(0)}, {}, "colour of the ink Shine is not known"),
        ({"Gold": flat(0)}, {"colors": {"Gould": "red"}}, "did you mean 'Gold'"),
        ({"Red": flat(0), "Blue": flat(0, 3)}, {}, "Red 64x64, Blue 3x3"),
        ({"Red": flat((0, 0, 0))}, {}, "the ink Red.*HxW"),
        ({"Red": np.full((2, 2), 100.0)}, {}, "the ink Red.*from 0 to 1"),
        ({"Red": flat(0)}, {"opacity": 101}, "opacity"),
        ({"Cyan": flat(0)}, {"opacity": {"Cyan": 50}}, "process ink"),
        ({"Cyan": flat(0)}, {"paper": "ivory"}, "knows its paper"),
        ({"": flat(0)}, {}, "name"),
    ],
)
def test_mistakes_are_named(tones, options, cause):
    with pytest.raises(ps.PrintsepError, match=cause):
        ps.Raster.from_inks(tones, **options)
