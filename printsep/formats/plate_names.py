"""The inks that other programs' plate files are for, going by their names."""

import os
import re
from collections.abc import Sequence
from urllib.parse import unquote

from printsep.core.content import CMYK, RGB

_SEPARATORS = "_-. "
_USUAL = {colorant.name.casefold(): colorant.name for colorant in (*CMYK, *RGB)}
_LETTERS = dict(zip("cmyk", (ink.name for ink in CMYK), strict=True)) | {"key": "Black"}


def _shared_start(stems: Sequence[str]) -> int:
    """The length of the job's name, with the mark that ends it. Spaces come last, since inks' names have them too."""
    shared = os.path.commonprefix(list(stems))  # noqa: RUF071
    marks = max(map(shared.rfind, _SEPARATORS.strip()))
    return (marks if marks >= 0 else shared.rfind(" ")) + 1


def _stated(stems: Sequence[str]) -> list[str]:
    bracketed = [re.fullmatch(r".*?\(((?:[^()]|\([^()]*\))+)\)", stem) for stem in stems]
    names = [unquote(match[1]) for match in bracketed if match]  # Ghostscript writes odd characters as %xx
    if len(set(names)) == len(stems):
        return names
    last_words = [re.split(f"[{re.escape(_SEPARATORS)}]", stem)[-1] for stem in stems]
    process = {(_USUAL | _LETTERS).get(word.casefold()) for word in last_words} & set(_LETTERS.values())
    if len(process) == len(stems) > 2:  # whatever comes before, such as each plate's number
        return last_words
    names = [stem.rpartition("_")[2] for stem in stems]
    if len(stems) == 1:
        return last_words if "_" not in stems[0] and last_words[0].casefold() in _USUAL else names
    if all("_" in stem for stem in stems) and not _shared_start(stems):
        return names
    return [stem[_shared_start(stems) :].strip() or stem for stem in stems]


def inks_of(stems: Sequence[str]) -> list[str]:
    """
    >>> inks_of(["job(Cyan)", "job(PANTONE%20185%20C)"]), inks_of(["my-job.c", "my-job.K"])
    (['Cyan', 'PANTONE 185 C'], ['Cyan', 'Black'])
    """
    names = _stated(stems)
    usual = [(_USUAL | _LETTERS).get(name.casefold(), name) for name in names]
    return [better if usual.count(better) == 1 else name for name, better in zip(names, usual, strict=True)]
