"""The press that a PDF says it was made for: its output intent (ISO 32000-1, 14.11.5)."""

import re
from typing import NamedTuple

from printsep.color import icc
from printsep.formats.pdf import streams
from printsep.formats.pdf.objects import Dictionary

# A standard condition needs no profile. These are the ones that we have, by their registered names less spaces.
_CONDITIONS = {
    "CGATSTR006": "gracol", "CGATSTR003": "swop", "CGATSTR002": "newsprint", "FOGRA39": "fogra39", "FOGRA29": "fogra29",
}  # fmt: skip


class OutputIntent(NamedTuple):
    press: bytes | None = None
    is_gray: bool = False  # the press prints black alone
    fault: str = ""  # why it is not used


def output_intent(root: Dictionary, page: Dictionary) -> OutputIntent:
    """Only PDF/X speaks of a press in other ways than by a CMYK profile. Archives and offices name a screen."""
    found = OutputIntent()
    for intent in page.dictionaries("OutputIntents") or root.dictionaries("OutputIntents"):
        stream, is_for_print = intent.dictionary("DestOutputProfile"), intent.name("S") == "GTS_PDFX"
        profile, condition = streams.read(stream) if stream.is_stream else b"", intent.text("OutputConditionIdentifier")
        if profile[16:20] == b"CMYK":
            if icc.can_separate(profile):
                return OutputIntent(profile)
            found = OutputIntent(fault="its output intent is broken, and is not used")
        elif is_for_print and profile[16:20] == b"GRAY":
            return OutputIntent(is_gray=True)
        elif is_for_print and not profile:
            if name := _CONDITIONS.get(re.sub(r"[\W_]|L$", "", condition).upper()):
                return OutputIntent(icc.press_profile(name))
            advice = "give its profile with --profile"
            found = OutputIntent(fault=f"its output intent names {condition[:60]}, but holds no profile; {advice}")
    return found
