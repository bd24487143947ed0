"""The page's settings are the command line's flags, so the command that it shows is the job that it shows.

A page must not be able to name a file. So such an option takes only its bundled names, or what was typed at the start.
"""

import os
import re
import shlex
from pathlib import Path

from printsep.core.errors import SettingError
from printsep.jobs.flags import Flags
from printsep.jobs.options import BY_INK_OR_FILE, COLORS, OPTIONS, SWITCH, options_of

PICTURE_FORMATS = ("png", "gif", "bmp", "bin", "h")
COMMANDS = {"finished": ["plates"], "plates": ["plates"], "dither": ["dither", "quantize"]}  # of each tab
_COLOR_LIST = r"#?\w+(?: *, *#?\w+)+|#\w+"
_FORMS = {COLORS: "colours with commas, such as #000000,white", BY_INK_OR_FILE: "a number, or pairs such as Cyan=12"}


def _is_allowed(tab: str, name: str, value: object) -> bool:
    if (tab, name) == ("finished", "job"):  # these two are the page's own
        return isinstance(value, str)
    if (tab, name) == ("dither", "format"):
        return value in PICTURE_FORMATS
    option = OPTIONS.get(name)
    if option not in options_of(*COMMANDS[tab]) or not isinstance(value, bool if option.type is SWITCH else str):
        return False
    if not option.names_file or value in option.choices:
        return True
    if option.type is COLORS:
        return bool(re.fullmatch(_COLOR_LIST, str(value))) and not os.path.lexists(str(value))
    return option.type is BY_INK_OR_FILE and not isinstance(option.type.parse(str(value)), str)


def checked(tab: str, flags: object, typed: Flags) -> Flags:
    """`typed` are those that the viewer was started with."""
    if not isinstance(flags, dict):
        raise SettingError("the settings are a table of flags")
    for name, value in flags.items():
        if (name not in typed or value != typed[name]) and not _is_allowed(tab, name, value):
            form = name in OPTIONS and _FORMS.get(OPTIONS[name].type)
            takes = f"it takes {form}, and " if form else ""
            raise SettingError(f"--{name} cannot be {value!r} here; {takes}a file can be named only at the start")
    return Flags(flags)


def _path_word(path: Path) -> str:
    return f"./{path}" if str(path).startswith("-") else str(path)


def command_line(command: str, source: Path, output: Path, flags: Flags) -> str:
    """
    >>> command_line("plates", Path("-a.png"), Path("out"), Flags(angles="-15", lpi="60", marks=False))
    'printsep plates ./-a.png -o out --angles=-15 --lpi 60 --no-marks'
    """
    words = ["printsep", command, _path_word(source), "-o", _path_word(output)]
    for name, value in flags.items():
        if isinstance(value, bool):
            words.append(f"--{name}" if value else f"--no-{name}")
        else:
            words += [f"--{name}={value}"] if value.startswith("-") else [f"--{name}", value]
    return shlex.join(words)
