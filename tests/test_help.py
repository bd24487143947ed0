"""What `help()` and `--help` tell."""

import inspect
import re

import pytest
from support import ROOT

import printsep as ps
from printsep.cli import COMMANDS, main

REFERENCE = (ROOT / "docs" / "reference.md").read_text("utf-8")
MADE_BY_US = ("Raster", "Tree", "Filter")  # whose constructors are not for users


def public_callables():
    """The public names, and those of their methods that the reference names."""
    for name in ps.__all__:
        value = getattr(ps, name)
        if name not in MADE_BY_US and not (inspect.isclass(value) and issubclass(value, Exception)):
            yield name, value
        for method in vars(value) if inspect.isclass(value) else ():
            is_named = method == "apply" or re.search(rf"[`.]{method}\(", REFERENCE)
            if is_named and callable(getattr(value, method)) and (method != "transform" or name == "BaseFilter"):
                yield f"{name}.{method}", getattr(value, method)


def entries(doc):
    section = re.search(r"^Args:\n((?:    .*\n?)+)", inspect.cleandoc(doc), re.M)
    found = re.findall(r"^    (\w+): (.*(?:\n        .*)*)", section[1] if section else "", re.M)
    return {name: " ".join(text.split()) for name, text in found}


@pytest.mark.parametrize("name", dict(public_callables()))
def test_each_argument_has_its_type_range_and_default(name):
    value = dict(public_callables())[name]
    arguments = {key: one for key, one in inspect.signature(value).parameters.items() if key != "self"}
    told = entries(value.__doc__)
    assert set(told) == set(arguments)
    for key, argument in arguments.items():
        assert argument.annotation is not argument.empty, key
        if argument.default is not argument.empty:
            assert "default" in told[key], key
        if argument.annotation in (int, float, int | None, float | None):
            assert re.search(r"(from|above)( about)? -?[0-9]", told[key], re.I), key
        if type(argument.default) in (int, float):
            assert f"{argument.default:,g}" in told[key], key
        if isinstance(argument.default, str):
            assert argument.default in told[key], key


@pytest.mark.parametrize("command", COMMANDS)
def test_each_command_has_its_help(command, capsys):
    with pytest.raises(SystemExit):
        main([command, "--help"])
    assert f"usage: printsep {command}" in capsys.readouterr().out


@pytest.mark.slow
def test_the_help_for_plates_opens_with_examples_that_run(capsys, samples):
    with pytest.raises(SystemExit):
        main(["plates", "--help"])
    first_screen = "\n".join(capsys.readouterr().out.splitlines()[:24])
    examples = re.findall(r"^  printsep (.*)", first_screen, re.M)
    assert len(examples) >= 3 and all(flag in first_screen for flag in ("--preset", "--lpi", "--inks", "--marks"))
    assert [main(line.split()) for line in examples] == [0] * len(examples)
