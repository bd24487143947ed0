"""The inks that other programs' plate files are for, going by their names."""

import os
import re
from collections.abc import Sequence
from urllib.parse import unquote

from printsep.core.content import CMYK, PROCESS_LETTERS, RGB

_USUAL = {colorant.name.casefold(): colorant.name for colorant in (*CMYK, *RGB)}
_USUAL |= {letter.casefold(): name for letter, name in PROCESS_LETTERS.items()} | {"key": "Black"}
_IN_BRACKETS = r"(?:[^()]|\([^()]*\))+"  # an ink's name, which may have brackets of its own


def _last_words(stems: Sequence[str], marks: str) -> list[str]:
    return [re.split(f"[{re.escape(marks)}]", stem)[-1] for stem in stems]


def _stated(stems: Sequence[str]) -> list[str]:
    bracketed = [re.fullmatch(rf".*?\(({_IN_BRACKETS})\)", stem) for stem in stems]
    names = [unquote(match[1]) for match in bracketed if match]  # Ghostscript writes odd characters as %xx
    if len(set(names)) == len(stems):
        return names
    ends = _last_words(stems, "_")
    # Inks' names have spaces too, so a space parts a name only where nothing else does.
    for marks in ("_", "_-.", "_-. " if ends == list(stems) else "_"):
        names = _last_words(stems, marks)
        is_telling = any(name.casefold() in _USUAL for name in names)
        if is_telling and len({_USUAL.get(name.casefold(), name) for name in names}) == len(stems):
            return names
    if ends != list(stems) and len(set(ends)) == len(stems):
        return ends
    shared = os.path.commonprefix(list(stems))  # noqa: RUF071
    return [stem[max(map(shared.rfind, "_-.")) + 1 :] or stem for stem in stems]


def inks_of(stems: Sequence[str]) -> list[str]:
    """
    >>> inks_of(["job(Cyan)", "job(PANTONE%20185%20C)"]), inks_of(["my-job.c", "my-job.K"])
    (['Cyan', 'PANTONE 185 C'], ['Cyan', 'Black'])
    """
    names = _stated(stems)
    usual = [_USUAL.get(name.casefold(), name) for name in names]
    return [better if usual.count(better) == 1 else name for name, better in zip(names, usual, strict=True)]


def job_before_process_ink(stem: str) -> str | None:
    """The start of a name that ends in a process ink or in brackets, which the job's other plates will share.

    >>> job_before_process_ink("my-job.K"), job_before_process_ink("job(Gold)"), job_before_process_ink("job_Gold")
    ('my-job.', 'job(', None)
    """
    inks = "|".join(_USUAL)
    found = re.fullmatch(rf"(?is)(.*?\(){_IN_BRACKETS}\)|(.*[-_. ])(?:{inks})", stem)
    return found and (found[1] or found[2])
