"""Makes users' text, such as an ink's name, safe to use in a file name or to print in a terminal."""

import itertools
import re
import unicodedata

from printsep.core.settings import folded

MAX_BYTES = 110  # two of these and an extension fit the usual limit of 255
_DEVICE = r"(?i)^(CON|PRN|AUX|NUL|CONIN\$|CONOUT\$|(COM|LPT)[0-9¹²³])(?= *(\.|$))"


def printable(text: object) -> str:
    """The text with control characters escaped, so that it cannot send commands to a terminal.

    >>> printable("a\\x1b[2J")
    'a\\\\x1b[2J'
    """
    hidden = ("Cc", "Cs", "Zl", "Zp")
    return "".join(ascii(char)[1:-1] if unicodedata.category(char) in hidden else char for char in str(text))


def safe(text: str, max_bytes: int = MAX_BYTES) -> str:
    """One visible file name that every system accepts.

    >>> safe("../Pantone 032/U")
    '_._Pantone 032_U'
    """
    text = re.sub(r'[\x00-\x1f\x7f/\\:*?"<>|]|^\.', "_", text)
    return text.encode(errors="replace")[:max_bytes].decode(errors="ignore") or "_"


def unreserved(name: str) -> str:
    """A file's whole name, changed if Windows would take it for a device. It goes by what is before the first dot.

    >>> unreserved("con.pdf"), unreserved("con_Cyan.tif")
    ('con_.pdf', 'con_Cyan.tif')
    """
    return re.sub(_DEVICE, r"\g<0>_", name)


class Distinct:
    """Hands out safe names that differ even where a file system ignores case."""

    def __init__(self) -> None:
        self._taken: set[str] = set()

    def __call__(self, text: str, ending: str = "") -> str:
        for count in itertools.count(1):
            tail = (f"-{count}" if count > 1 else "") + ending
            name = safe(text, MAX_BYTES - len(tail)) + tail
            if (key := folded(name)) not in self._taken:
                break
        self._taken.add(key)
        return name
