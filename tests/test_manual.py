"""Every command and script in the manual runs, and its links lead somewhere."""

import os
import re
import shlex
import textwrap
import tomllib
from pathlib import Path

import pytest
import task
from PIL import Image
from support import PHOTO, ROOT, python
from viewing import viewing

from printsep.cli import main

GUIDES = sorted(ROOT.glob("docs/guides/*.md"))
PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md")), *GUIDES]
each_page = pytest.mark.parametrize("page", PAGES, ids=lambda path: path.stem)


def look(arguments):
    with viewing(*arguments) as viewer:
        tab, flags = next(iter(viewer.post("start")["tabs"].items()))
        size = viewer.post("describe", tab=tab, flags=flags)["size"]
        assert viewer.post("picture", tab=tab, flags=flags, box=[0, 0, *size], reduction=max(size) / 300).std() > 10


def run_in_guide(program, words):
    """In a process of its own, which finds the plug-ins that were installed before it."""
    if program == "pip":
        python("-m", "pip", *words, "--no-build-isolation", "--no-index", "--target", "installed")
    else:
        notes = python("-m", program, *words).stderr.splitlines()
        assert [note for note in notes if not re.search("compiling|enter the ", note)] == []


def run_for_checkout(program, words):
    """What is meant for printsep's own folder. Setting it up takes a network, and is left to .ci/run."""
    if program == "pip":
        extras = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]["optional-dependencies"]
        assert words in [["install", f".[{extra}]"] for extra in extras]
    elif words[0] == "scripts/task.py":
        for module, *arguments in task.TASKS[words[1]]:
            assert module == "pytest" or main([word.removeprefix("examples/") for word in arguments]) == 0
    else:
        Path("photos").mkdir()
        Image.fromarray(PHOTO).save("photos/photo.png")
        assert "| floyd-steinberg |" in python(ROOT / words[0], *words[1:]).stdout


def run_line(page, program, *words):
    if words == ("view",):
        with viewing() as viewer:
            assert viewer.post("start")["name"] is None
    elif words[0] == "view":
        look(words[1:])
    elif page in GUIDES:
        run_in_guide(program, words)
    elif program != "printsep":
        run_for_checkout(program, list(words))
    elif words != ("compile",):  # which has a test of its own
        assert main(list(words)) == 0


@each_page
@pytest.mark.slow
def test_it_runs(page, samples, monkeypatch):
    """A block is a file for the commands after it, a script, some commands or a diagram."""
    monkeypatch.setenv("PYTHONPATH", str(Path("installed").absolute()), prepend=os.pathsep)
    names = {}
    for _, language, indented in re.findall(r"^( *)```(\w*)\n(.*?)^\1```", page.read_text("utf-8"), re.M | re.S):
        block = textwrap.dedent(indented)
        if name := re.match(r"# (\S+\.\w+)\n", block):
            Path(name[1]).parent.mkdir(exist_ok=True)
            Path(name[1]).write_text(block, "utf-8")
        elif language == "python":
            exec(block, names)
        elif language == "sh":
            for line in block.replace("\\\n", "").splitlines():
                run_line(page, *shlex.split(line, comments=True))
        else:
            assert "▼" in block


def anchors(page):
    headings = re.findall(r"^#+ (.*)", page.read_text("utf-8"), re.M)
    return [re.sub(r"[^\w -]", "", heading).lower().replace(" ", "-") for heading in headings]


@each_page
def test_its_links_lead_somewhere(page):
    for path, anchor in re.findall(r"\]\(([^)#]*)#?([^)]*)\)", page.read_text("utf-8")):
        target = page.parent / path if path else page
        assert target.exists() and (not anchor or anchor in anchors(target)), path


def test_each_page_is_in_the_readme_and_each_picture_on_a_page():
    readme, manual = PAGES[0].read_text("utf-8"), "".join(page.read_text("utf-8") for page in PAGES)
    assert [page.name for page in PAGES[1:] if page.relative_to(ROOT).as_posix() not in readme] == []
    assert [path.name for path in ROOT.glob("docs/pictures/*") if f"pictures/{path.name}" not in manual] == []
