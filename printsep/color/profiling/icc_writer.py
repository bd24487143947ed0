"""Tabulates a fitted press both ways, as an ICC output profile of version 2.4, which all programs read."""

import struct
from collections.abc import Sequence

import numpy as np

from printsep.color import lab
from printsep.color.icc_tables import FIXED, HEADER_BYTES, OLD_LAB, IccTable, to_tones
from printsep.color.inkmodel import grid
from printsep.color.inkmodel.measured_inverse import Colors, tints_for
from printsep.color.press import NAME_BYTES
from printsep.color.profile_separation import with_black_at
from printsep.color.profiling.fit import FittedPress
from printsep.core import CMYK, SOLID, Array

_SIDES = {2: 33, 3: 33, 4: 17, 5: 11, 6: 8, 7: 7, 8: 5, 9: 4, 10: 4, 11: 3, 12: 3}  # of the grid, by the number of inks
_CURVE = np.linspace(0, 1, 258)  # with this many points, white's lightness is one of them
_STRAIGHT = np.array([0.0, 1.0])
_EVENLY = 0.2  # how far an ink's nodes are spaced by its tints, and not by its dots' areas
_OUTER_NODES, _MARGIN = 3, 3  # on each side of the inks' own range of a* or b*, and how far that range is widened
_OUT_OF_GAMUT = 2  # in CIELAB
_MADE = (2000, 1, 1, 0, 0, 0)  # a fixed date, so that the same measurements give the same file


def _fixed(numbers: Array) -> bytes:
    return np.rint(numbers * FIXED).astype(">i4").tobytes()


def _table(curves: Sequence[Array], side: int, nodes: Array) -> bytes:
    """ICC.1:2001-04, 6.5.8. The nodes are 16-bit tones, with a row for each."""
    head = b"mft2" + struct.pack(">4xBBBx", len(curves), nodes.shape[1], side) + _fixed(np.eye(3))
    parts = to_tones(np.array(curves)), nodes, to_tones(np.tile(_STRAIGHT, nodes.shape[1]))
    return (
        head
        + struct.pack(">HH", len(curves[0]), len(_STRAIGHT))
        + b"".join(part.astype(">u2").tobytes() for part in parts)
    )


def _forward(press: FittedPress, count: int, paper: Array) -> bytes:
    """Its nodes lie evenly over each ink's dot area, between which colours run almost straight."""
    areas = np.maximum.accumulate(press.dot_areas(np.tile(_CURVE[:, None], count)).clip(0, 1)).T
    curves, side = _EVENLY * _CURVE + (1 - _EVENLY) * areas, _SIDES[count]
    steps = [np.interp(np.linspace(0, 1, side), curve, _CURVE).astype(np.float32) for curve in curves]
    colors = press.colors(np.stack(np.meshgrid(*steps, indexing="ij"), axis=-1).reshape(-1, count))
    return _table(list(curves), side, OLD_LAB.from_lab(lab.from_xyz(lab.to_xyz(colors) * lab.D50 / paper)).T)


def _axis(low: float, high: float) -> Array:
    """The nodes of a* or b*. They lie closely where the inks reach, and one is at 0."""
    inner = grid.SIDE - 2 * _OUTER_NODES
    low, high = max(min(low, 0) - _MARGIN, -110), min(max(high, 0) + _MARGIN, 110)
    step = (high - low) / (inner - 2)
    nodes = step * (np.floor(low / step) + np.arange(inner))
    below, above = np.linspace((-128, nodes[-1]), (nodes[0], 128), _OUTER_NODES + 1).T
    return np.concatenate([below[:-1], nodes, above[1:]])


def _inverses(colors: Colors, count: int, limit: float | None, gcr: float) -> tuple[dict[bytes, bytes], Array]:
    """The tags from colours to tints, and the darkest colour."""
    reach = colors(np.indices((2,) * count).reshape(count, -1).T)
    axes = [np.linspace(0, 100, grid.SIDE), *(_axis(reach[:, at].min(), reach[:, at].max()) for at in (1, 2))]
    wanted = np.stack(np.meshgrid(*axes, indexing="ij"), axis=-1).reshape(-1, 3)
    tints = tints_for(wanted, colors, count, limit, gcr)
    tints[abs(wanted - (100, 0, 0)).sum(1).argmin()] = 0
    printed = colors(tints)
    darkest = printed[abs(wanted).sum(1).argmin()]

    def curves(lightness: Array) -> list[Array]:
        _, a, b = stored.T
        return [
            np.interp(values, axis, np.linspace(0, 1, grid.SIDE))
            for values, axis in zip((lightness, a, b), axes, strict=True)
        ]

    stored = OLD_LAB.to_lab(np.tile(_CURVE * SOLID, (3, 1)))
    # The other two intents use the same nodes, with lightness scaled into the range of the inks.
    exact, scaled = curves(stored[:, 0]), curves(with_black_at(stored * (1, 0, 0), darkest[0])[:, 0])
    outside = np.linalg.norm(printed - wanted, axis=1, keepdims=True) - _OUT_OF_GAMUT
    perceptual, relative = (_table(own, grid.SIDE, to_tones(tints)) for own in (scaled, exact))
    gamut = _table(exact, grid.SIDE, to_tones(outside / 100))
    return {b"B2A0": perceptual, b"B2A1": relative, b"B2A2": perceptual, b"gamt": gamut}, darkest


def _text(text: str) -> bytes:
    return b"text\0\0\0\0" + text.encode() + b"\0"


def _description(text: str) -> bytes:
    """6.5.17: in ASCII, in Unicode, and not in the Macintosh's script."""
    plain, wide = text.encode("ascii", "replace") + b"\0", (text + "\0").encode("utf-16-be", "replace")
    return b"desc" + struct.pack(">4xI", len(plain)) + plain + struct.pack(">4xI", len(wide) // 2) + wide + bytes(70)


def _colorant_table(names: Sequence[str], solids: Array) -> bytes:
    short = (
        name.encode()[: NAME_BYTES - 1].decode(errors="ignore").encode().ljust(NAME_BYTES, b"\0") for name in names
    )
    entries = (
        name + tones.astype(">u2").tobytes() for name, tones in zip(short, OLD_LAB.from_lab(solids).T, strict=True)
    )
    return b"clrt" + struct.pack(">4xI", len(names)) + b"".join(entries)


def assembled(kind: bytes, spaces: bytes, tags: dict[bytes, bytes]) -> bytes:
    """Tags that are equal are stored once."""
    start, places, body = HEADER_BYTES + 4 + 12 * len(tags), dict[bytes, int](), b""
    for data in dict.fromkeys(tags.values()):
        places[data], body = start + len(body), body + data + bytes(-len(data) % 4)
    header = struct.pack(">I4xI4s8s6H4s28x", start + len(body), 0x02400000, kind, spaces, *_MADE, b"acsp") + _fixed(
        lab.D50
    )
    entries = (struct.pack(">4sII", name, places[data], len(data)) for name, data in tags.items())
    return header.ljust(HEADER_BYTES, b"\0") + len(tags).to_bytes(4) + b"".join(entries) + body


def profile_of(
    press: FittedPress, names: Sequence[str], limit: float | None, gcr: float, title: str, measurements: str
) -> bytes:
    count = len(names)
    paper = lab.to_xyz(press.colors(np.zeros((1, count)))[0])
    forward = _forward(press, count, paper)
    table = IccTable.of(forward, (count, 3), b"Lab ")

    def colors(tints: Array) -> Array:
        return table.to_lab(table.run(to_tones(tints.T)))

    inverses, darkest = _inverses(colors, count, limit, gcr)
    tags = {
        b"desc": _description(title),
        b"cprt": _text("Made with printsep"),
        b"wtpt": b"XYZ \0\0\0\0" + _fixed(paper),
        b"bkpt": b"XYZ \0\0\0\0" + _fixed(lab.to_xyz(darkest) * paper / lab.D50),
        b"clrt": _colorant_table(names, colors(np.eye(count))),
        b"targ": _text(measurements),
    }
    space = b"CMYK" if list(names) == [ink.name for ink in CMYK] else b"%XCLR" % count
    return assembled(b"prtr", space + b"Lab ", tags | dict.fromkeys((b"A2B0", b"A2B1", b"A2B2"), forward) | inverses)
