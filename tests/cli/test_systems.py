"""Windows and macOS as their users know them. What only Windows can show runs there, or under Wine."""

import json
import os
import plistlib
import shutil
import subprocess
import sys
import unicodedata
from pathlib import Path

import pytest
from PIL import Image
from support import ROOT, flat, not_on_windows, on_windows, percent, python, saved

import printsep as ps
from printsep.cli import launcher, parse
from printsep.cli.arguments import expand_paths
from printsep.core import paths
from printsep.formats import postscript, shells

ODD_WORDS = [
    "15,75",
    "a b",
    "#fff",
    "it's",
    "it\u2019s",
    "$HOME",
    "50%",
    "%PATH%",
    "a&b|c^",
    "(x);@",
    "-1.5",
    "--a=-1.5",
]
ODD_WORDS += ["C:\\my jobs\\a.pdf", "`n", "PANTONE 185 C=75"]
ECHO = ["-c", "import json, sys; print(json.dumps(sys.argv[1:]))"]


def picture(name):
    Image.fromarray(flat(99, 20)).save(name, dpi=(300, 300))


def files_in(folder):
    return {path.name: path.read_bytes() for path in Path(folder).iterdir()}


@on_windows
def test_wildcards_are_expanded(cli):
    for name in "a.png", "B[1].PNG", "c.jpg":
        picture(name)
    cli("plates *.png -o out --dpi 300 --only Black")
    assert sorted(files_in("out")) == ["B[1]_Black.tif", "a_Black.tif"]
    cli("dither B[1].p?g -o out.png")
    assert "stands for 4 files" in cli("dither *.??g -o other.tif", status=2).err
    assert "no file has such a name" in cli("plates *.pdf -o out", status=1).err


@on_windows
def test_cmd_passes_on_each_word_of_a_copied_command():
    words = [word for word in ODD_WORDS if word.isascii()] + ['say "so"', "C:\\my jobs\\"]
    line = " ".join(map(shells.QUOTING["cmd"], [sys.executable, *ECHO, *words]))
    assert json.loads(subprocess.run(line, shell=True, capture_output=True, check=True).stdout) == words


def test_powershell_passes_on_each_word_of_a_copied_command():
    if not (program := shutil.which("pwsh")):
        pytest.skip("PowerShell 7 is not installed")
    saved(("& " + " ".join(map(shells.QUOTING["PowerShell"], [sys.executable, *ECHO, *ODD_WORDS]))).encode(), "a.ps1")
    assert json.loads(subprocess.run([program, "a.ps1"], capture_output=True, check=True).stdout) == ODD_WORDS


def test_powershell_gets_lists_and_colours_in_quotation_marks():
    line = " ".join(map(shells.QUOTING["PowerShell"], ["--angles", "15,75", "#fff", "it's", "jobs\\a.pdf"]))
    assert line == "--angles '15,75' '#fff' 'it''s' jobs\\a.pdf"


@pytest.mark.slow
@pytest.mark.parametrize("encoding", ["ascii", "cp437"])
def test_a_console_without_utf_8(encoding):
    picture(name := "\N{CYRILLIC CAPITAL LETTER ZHE}.png")
    environment = os.environ | {"PYTHONIOENCODING": f"{encoding}:strict"}
    assert (
        "\\u0416_Black" in python("-m", "printsep", "plates", name, "-o", "out", "--dpi", 300, env=environment).stdout
    )
    for command in "plates", "quantize", "view":
        assert "usage" in python("-m", "printsep", command, "--help", env=environment).stdout


@on_windows
@pytest.mark.slow
def test_long_paths_reach_windows_in_the_form_that_it_takes():
    """Wine has no limit, so this looks at what the system is asked for."""
    folder = Path("x" * 100, "y" * 100, "z" * 100).absolute()
    os.makedirs(f"\\\\?\\{folder}")
    shutil.copy(ROOT / "examples" / "flyer.pdf", f"\\\\?\\{folder}")
    script = """
import os, sys
def watch(event, arguments):
    for path in arguments[:2] if event in ("open", "os.rename", "os.mkdir", "os.listdir", "os.scandir") else ():
        if isinstance(path, str | os.PathLike) and len(os.path.abspath(path)) >= 248 and "?" not in str(path):
            os._exit(print("too long:", event, path, file=sys.stderr, flush=True) or 1)
sys.addaudithook(watch)
from printsep.cli import run
run()
"""
    for _ in range(2):
        python("-c", script, "plates", folder, "-o", folder / "out", "--dpi", 300, "--preview", folder / "out/a.png")
    assert len(os.listdir(f"\\\\?\\{folder}\\out")) == 6
    shutil.rmtree(f"\\\\?\\{folder.parent.parent}")


def test_outputs_that_differ_only_in_case_are_one_file_where_the_system_says_so(cli, monkeypatch):
    monkeypatch.setattr(paths, "IGNORES_CASE", True)
    picture("in.png")
    assert "two outputs" in cli("plates in.png -o out --dpi 300 --preview out/IN_black.TIF", status=1).err
    cli("plates in.png -o out --dpi 300 --inks Gold=#d9a521 --name JOB")
    cli("plates in.png -o out --dpi 300 --inks Navy=#1b2a49 --name job", note="earlier job.*JOB_Gold")
    cli("plates in.png -o other --dpi 300 --inks GOLD=#d9a521")
    cli("plates in.png -o other --dpi 300 --inks Gold=#d9a521")


def test_an_ink_is_found_in_either_unicode_form(cli):
    picture("in.png")
    green, apart = (unicodedata.normalize(form, "Gr\xfcn") for form in ("NFC", "NFD"))
    flags = f"--dpi 600 --inks {green}=#008000,Blue --only {apart} --angles {apart}=0 --json"
    assert [(one["ink"], one["angle"]) for one in json.loads(cli(f"plates in.png -o out {flags}").out)["plates"]] == [
        (green, 0)
    ]


@on_windows
@pytest.mark.parametrize("moment", ["before", "meanwhile"])
def test_a_plate_that_another_program_holds_open(moment):
    job, held = ps.Job(ps.Pipeline(ps.ToCMYK(), ps.Screen())), []
    job.run(flat(99, 20), "out", "job", dpi=300)
    earlier = files_in("out")

    def hold(_=None):
        held.append(open("out/job_Yellow.tif", "rb"))  # noqa: SIM115

    if moment == "before":
        hold()
    with pytest.raises(ps.FileError, match=r"job_Yellow\.tif: is open in another program"):
        job.run(flat(33, 20), "out", "job", dpi=300, progress=hold)
    assert len(held) == 1 or moment == "meanwhile"  # or else the work was done for nothing
    for file in held:
        file.close()
    assert files_in("out") == earlier


@pytest.mark.parametrize("form", ["{uri}", "file://localhost{path}", "file:{path}"])
@pytest.mark.filterwarnings("ignore:.*look coarse")
def test_a_drawing_links_to_an_image_by_its_whole_address(form):
    Image.new("L", (99, 99)).save("black \xe9.png")
    uri = Path("black \xe9.png").resolve().as_uri()
    link = form.format(uri=uri, path=uri.removeprefix("file://"))
    file = saved(f'<svg width="9" height="9"><image width="9" height="9" href="{link}"/></svg>'.encode(), "in.svg")
    assert percent(ps.read(file)["Black"]).mean() > 90


@pytest.mark.slow
@pytest.mark.parametrize(("module", "file"), [("pikepdf", ROOT / "examples/flyer.pdf"), ("tinycss2", "in.svg")])
def test_a_missing_library_is_named_and_the_file_is_not_blamed(module, file):
    saved(b'<svg width="9" height="9"/>', "in.svg")
    script = f"import sys; sys.modules['{module}'] = None; from printsep.cli import run; run()"
    done = subprocess.run([sys.executable, "-c", script, "plates", file, "-o", "out"], capture_output=True, text=True)
    assert done.returncode == 1 and f"pip install --force-reinstall {module}" in done.stderr
    assert "damaged" not in done.stderr and "Traceback" not in done.stderr


def test_without_ghostscript_the_error_says_how_to_get_it(monkeypatch):
    monkeypatch.setattr(postscript, "_PROGRAMS", ["no-such-program"])
    with pytest.raises(ps.FileError, match=r"needs Ghostscript, which is not installed; .*ghostscript"):
        ps.read(saved(b"%!PS\nshowpage\n"))


@not_on_windows
def test_the_launchers_of_linux_and_macos_start_the_viewer(monkeypatch):
    """A script that writes down its arguments stands in for Python."""
    program = Path("my 100% $python").absolute()
    program.write_text('#!/bin/sh\necho "$@" > started\n')
    program.chmod(0o755)
    monkeypatch.setattr(sys, "executable", str(program))
    entry = launcher.for_linux(Path("apps")).read_text()
    assert f'Exec="{program.parent}/my 100%% \\\\$python" -m printsep view --until-closed %f\n' in entry
    contents = launcher.for_macos(Path("apps")) / "Contents"
    script = contents / "MacOS" / plistlib.loads((contents / "Info.plist").read_bytes())["CFBundleExecutable"]
    subprocess.run(["sh", "-c", '. "$0"; wait', script], check=True)
    assert os.access(script, os.X_OK) and Path("started").read_text() == "-m printsep view --until-closed\n"


@on_windows
def test_the_shortcut_of_windows(cli):
    cli("launcher -o icons")
    assert "-m printsep view --until-closed".encode("utf-16-le") in Path("icons/printsep.lnk").read_bytes()


def test_a_tilde_is_the_home_folder_only_by_itself():
    args = parse(["plates", "~a.pdf", "-o", "~/out", "--preview", "~/a.png"])
    expand_paths(args)
    assert (args.input, args.output, Path(vars(args)["--preview"])) == (
        [Path("~a.pdf")],
        Path.home() / "out",
        Path.home() / "a.png",
    )
