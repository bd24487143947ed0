"""Users' text as file names and in terminals."""

import re
import unicodedata

MAX_BYTES = 110  # two of these and an extension fit the usual limit of 255


def printable(text: object) -> str:
    """Text that cannot steer a terminal.

    >>> printable("a\\x1b[2J")
    'a\\\\x1b[2J'
    """
    hidden = ("Cc", "Cs", "Zl", "Zp")
    return "".join(ascii(char)[1:-1] if unicodedata.category(char) in hidden else char for char in str(text))


def safe(text: str) -> str:
    """One visible file name that every system accepts.

    >>> safe("../Pantone 032/U")
    '_._Pantone 032_U'
    """
    text = re.sub(r'[\x00-\x1f\x7f/\\:*?"<>|]|^\.', "_", text)
    return text.encode(errors="replace")[:MAX_BYTES].decode(errors="ignore") or "_"


class Distinct:
    """Hands out safe names that differ even where a file system ignores case."""

    def __init__(self) -> None:
        self._taken: set[str] = set()

    def __call__(self, text: str) -> str:
        name, count = safe(text), 1
        while (key := unicodedata.normalize("NFC", name).casefold()) in self._taken:
            count += 1
            name = f"{safe(text).encode()[: MAX_BYTES - 8].decode(errors='ignore')}-{count}"
        self._taken.add(key)
        return name
