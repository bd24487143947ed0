"""What a release offered still works: its names, arguments and flags, and the files that it wrote."""

import inspect
import json
import pickle
import re
from functools import reduce

import numpy as np
import pytest
from support import PHOTO, STORED, ink_of

import printsep as ps

RELEASES = [json.loads(path.read_text("utf-8")) for path in sorted(STORED.glob("interface-*.json"))]
each_release = pytest.mark.parametrize("release", RELEASES, ids=range(len(RELEASES)))


def described(parameter):
    if parameter.default is parameter.empty:
        return [parameter.name, parameter.kind.name.lower(), None]
    default = "filter" if parameter.default == ps.ErrorDiffusion() else repr(parameter.default)
    return [parameter.name, parameter.kind.name.lower(), default]


@each_release
def test_every_call_takes_what_it_took(release):
    for name, before in release["calls"].items():
        call = reduce(getattr, name.split("."), ps)
        now = [described(one) for one in inspect.signature(call).parameters.values() if one.name != "self"]
        by_place = [one for one in before if one[1] != "keyword_only"]
        assert now[: len(by_place)] == by_place, name
        assert [one for one in before if one not in now] == [], name
        assert [one for one in now if one not in before and one[2] is None] == [], name
        assert name.split(".")[0] in ps.__all__


@each_release
def test_errors_are_caught_as_they_were(release):
    for name, bases in release["errors"].items():
        assert set(bases) <= {base.__name__ for base in getattr(ps, name).__mro__}


@each_release
def test_every_command_has_its_flags_and_every_name_is_listed(release, cli, capsys):
    for command, flags in release["flags"].items():
        with pytest.raises(SystemExit):
            cli(f"{command} --help")
        assert set(flags) <= set(re.findall(r"(?<![\w-])--?[a-z][a-z-]*", capsys.readouterr().out)), command
    listed = json.loads(cli("list --json").out)
    for topic, names in release["listed"].items():
        assert set(names) <= set(listed[topic])


def test_values_have_their_attributes():
    raster = ps.ToCMYK().apply(PHOTO[:4], dpi=300)
    (plate, *_) = ps.Job(ps.Screen()).run(raster, "out")
    for value, names in [
        (raster, "size dpi names"),
        (plate, "file ink size size_mm dpi method lpi angle coverage"),
        (ps.Outcome("a", 1, "a"), "input page name plates error"),
        (ps.Identification(), "method confidence lpi angle period dot_size palette"),
        (ps.Tree.load(STORED / "shift-1.tree"), "factor"),
    ]:
        assert [name for name in names.split() if not hasattr(value, name)] == []
    assert ("Cyan" in raster, list(raster), ps.__version__[0].isdigit()) == (True, list(raster.names), True)


@pytest.mark.parametrize(
    ("name", "inks", "kind"),
    [
        ("cmyk", ("Cyan", "Magenta", "Yellow", "Black"), "inks"),
        ("bands", ("Red", "Green", "Blue"), "light"),
        ("inks", ("Blue", "Yellow"), "inks"),
    ],
)
def test_plates_without_a_note_on_their_ink_open(name, inks, kind):
    folder = STORED / "plates-43041a1"
    plates = ps.read_plates(sorted(folder.glob(f"{name}_*")))
    assert (plates.names, plates.kind) == (inks, kind)
    for ink in inks:
        assert np.array_equal(plates[ink], ink_of(folder / f"{name}_{ink}.tif") ^ (kind == "light"))


def test_plates_with_a_note_of_version_1_open():
    plates = ps.read_plates(sorted((STORED / "plate-note-1").iterdir()))
    assert plates.names == ("Silver", "Gold")
    assert np.asarray(ps.preview(plates)).tolist() == [[[16, 16, 16], [192, 192, 192], [217, 165, 33]]]


@pytest.mark.parametrize("suffix", ["gpl", "hex"])
def test_palettes_open(suffix):
    expected = ps.Palette("000000,ff8800", measured="202020,e08020", names=["Ink", "Amber"])
    assert ps.Palette(STORED / f"palette-43041a1.{suffix}") == expected


def test_filters_that_a_release_pickled_load_as_they_were():
    filters = pickle.loads((STORED / "filters-85d7e04.pickle").read_bytes())
    assert len(filters) > 30
    for call, step in filters.items():
        assert step == eval(call, vars(ps))
