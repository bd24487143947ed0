"""What a plate file says of its own ink, so that a set of plates reads back as the separation that it was.

It is a stored format: the words "printsep plate", its version, and JSON, in the TIFF's ImageDescription.
"""

import json
from typing import NamedTuple

from printsep.color.spaces import parse_color, to_hex
from printsep.core import WHITE, Rgb, Role, SettingError, settings, warn

MAGIC, VERSION = "printsep plate", 1
LIGHT = "band"  # the stored role of a plate that holds light and not ink
MAX_LENGTH = 10_000


class PlateNote(NamedTuple):
    order: int  # of printing, from 0
    role: Role | None  # None for a channel of light
    color: Rgb = WHITE
    opacity: float = 0
    paper: Rgb = WHITE

    def text(self) -> str:
        facts: dict[str, object] = {"order": self.order, "role": self.role.value if self.role else LIGHT}
        if self.role:
            facts |= {"color": to_hex(self.color), "opacity": self.opacity, "paper": to_hex(self.paper)}
        return f"{MAGIC} {VERSION} {json.dumps(facts)}"


def parse_note(text: object, origin: object) -> PlateNote | None:
    """None for a description that is not ours, and with a warning for one that cannot be used."""
    if not isinstance(text, str) or not text.startswith(f"{MAGIC} "):
        return None
    version, _, data = text[len(MAGIC) + 1 : MAX_LENGTH].partition(" ")
    try:
        if version != str(VERSION):
            raise SettingError(f"it has version {version[:20]}, and this printsep reads {VERSION}")
        facts = json.loads(data)
        order = settings.whole("order", facts["order"], 0, 255)
        if facts["role"] == LIGHT:
            return PlateNote(order, None)
        opacity = settings.number("opacity", facts["opacity"], 0, 1)
        return PlateNote(order, Role(facts["role"]), parse_color(facts["color"]), opacity, parse_color(facts["paper"]))
    except (ValueError, KeyError, TypeError, RecursionError) as error:
        warn(f"{origin}: the note on its ink is left out ({error}), so the ink goes by its name")
        return None
