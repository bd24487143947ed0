"""Writes a command so that a shell passes each word on as it is."""

import re
import shlex
import sys
from collections.abc import Callable, Iterable

_PLAIN = r"(?:--[a-z-]+|[\w./\\:][\w./\\:-]*|-o)"  # for both of Windows' shells


def _as_programs_read_it(word: str) -> str:
    """On Windows a program splits its own command line, and a backslash counts double before a quotation mark."""
    return re.sub(r'(\\*)("|\Z)', lambda found: 2 * found[1] + 2 * found[2], word)


def _for_cmd(word: str) -> str:
    """It would expand %NAME% even within quotation marks. With marks inside the name, it finds no such variable."""
    parts = word.split("%") if re.search(r"%\w+%", word) else [word]
    return word if re.fullmatch(_PLAIN, word) else "%".join(f'"{_as_programs_read_it(one)}"' for one in parts)


def _for_powershell(word: str) -> str:
    """It takes curly apostrophes for quotation marks too."""
    return word if re.fullmatch(_PLAIN, word) else "'" + re.sub("['\u2018-\u201b]", r"\g<0>\g<0>", word) + "'"


QUOTING: dict[str, Callable[[str], str]] = {"PowerShell": _for_powershell, "cmd": _for_cmd, "bash": shlex.quote}
SHELLS = ("PowerShell", "cmd") if sys.platform == "win32" else ("bash",)


def commands(words: Iterable[str]) -> dict[str, str]:
    """For each of this system's shells."""
    words = list(words)
    return {shell: " ".join(map(QUOTING[shell], words)) for shell in SHELLS}


def quoted(word: str) -> str:
    """For a shell that is not known. On Windows, cmd's way suits PowerShell too, except for $, % and `."""
    return QUOTING[SHELLS[-1]](word)
