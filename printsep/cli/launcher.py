"""The command that makes an icon for the viewer, in each system's own form."""

import argparse
import os
import plistlib
import re
import shlex
import subprocess
import sys
from pathlib import Path
from tempfile import TemporaryDirectory

from printsep.cli import console
from printsep.core import FileError, file_errors
from printsep.formats.staging import Staging

_ARGUMENTS = ("-m", "printsep", "view", "--until-closed")
_ICON = Path(__file__).parents[1] / "viewer" / "page" / "icon.svg"
# For Windows Script Host. It reads names from the environment, so that none can be taken for code.
_SHORTCUT = """\
var shell = new ActiveXObject("WScript.Shell"), given = shell.Environment("Process");
var folder = given.Item("PRINTSEP_FOLDER") || shell.SpecialFolders.Item("Desktop");
var link = shell.CreateShortcut(folder + "\\\\printsep.lnk");
link.TargetPath = given.Item("PRINTSEP_PYTHON");
link.Arguments = given.Item("PRINTSEP_ARGUMENTS");
link.Save();
"""


def _write(path: Path, data: bytes) -> None:
    with Staging() as staging:
        staging.open(path).write(data)
    with file_errors(path, "write"):
        path.chmod(0o755)


def for_linux(folder: Path | None) -> Path:
    """By the Desktop Entry Specification, which unescapes a command twice."""
    folder = folder or Path(os.environ.get("XDG_DATA_HOME") or Path.home() / ".local/share", "applications")
    python = re.sub(r'["`$\\]', r"\\\g<0>", sys.executable).replace("\\", "\\\\").replace("%", "%%")
    entries = {
        "Type": "Application",
        "Name": "printsep",
        "Comment": "Separate and screen pages and images",
        "Exec": f'"{python}" {" ".join(_ARGUMENTS)} %f',
        "Icon": _ICON,
        "Categories": "Graphics;",
    }
    text = "[Desktop Entry]\n" + "".join(f"{key}={value}\n" for key, value in entries.items())
    _write(path := folder / "printsep.desktop", os.fsencode(text))
    return path


def for_macos(folder: Path | None) -> Path:
    application = (folder or Path.home() / "Applications") / "printsep.app"
    # The script ends at once, so that a second click starts a second viewer.
    script = f"#!/bin/sh\nnohup {shlex.join([sys.executable, *_ARGUMENTS])} >/dev/null 2>&1 &\n"
    about = {"CFBundleExecutable": "printsep", "CFBundlePackageType": "APPL", "LSUIElement": True}
    _write(application / "Contents" / "MacOS" / "printsep", os.fsencode(script))
    _write(application / "Contents" / "Info.plist", plistlib.dumps(about))
    return application


def for_windows(folder: Path | None) -> Path | str:
    windowless = Path(sys.executable).with_name("pythonw.exe")
    given = {
        "PRINTSEP_FOLDER": os.path.abspath(folder) if folder else "",
        "PRINTSEP_PYTHON": str(windowless) if windowless.exists() else sys.executable,
        "PRINTSEP_ARGUMENTS": " ".join(_ARGUMENTS),
    }
    with TemporaryDirectory() as scratch, file_errors(folder or "the desktop", "write"):
        if folder:
            folder.mkdir(parents=True, exist_ok=True)
        (script := Path(scratch, "shortcut.js")).write_text(_SHORTCUT)
        # The engine is named since an editor may have claimed .js, but Wine does not know that switch.
        for engine in ["//E:JScript"], []:
            command = ["cscript", "//Nologo", *engine, str(script)]
            done = subprocess.run(command, env=os.environ | given, capture_output=True, check=False)
            if not (done.returncode or done.stderr):
                return folder / "printsep.lnk" if folder else "printsep, on the desktop"
    target = subprocess.list2cmdline([given["PRINTSEP_PYTHON"], *_ARGUMENTS])
    raise FileError(f"Windows Script Host did not make the shortcut; make one by hand, to: {target}")


def add_launcher(parser: argparse.ArgumentParser) -> None:
    usual = "the desktop on Windows, or else your applications"
    parser.add_argument("-o", "--output", type=Path, metavar="FOLDER", help=f"where it goes (default: {usual})")


def execute_launcher(args: argparse.Namespace) -> None:
    made = {"win32": for_windows, "darwin": for_macos}.get(sys.platform, for_linux)(args.output)
    if args.json:
        console.show_json({"file": made})
    else:
        console.say(f"{made}: opens the viewer")
