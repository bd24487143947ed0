"""Draws one side of a sheet from its plan: each ink's plate is put together from windows of the pieces' plates."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np

from printsep.core import Ink, Inks, Plane, Raster, Role, warn
from printsep.core.content import Content, check_ink_count
from printsep.core.geometry import Box
from printsep.core.placing import Placed, assembled
from printsep.ops.bleed import trim_box
from printsep.render.geometry import is_empty, overlap
from printsep.sheets.planning import SidePlan

Pieces = Mapping[tuple[int, int], Raster]
"""By their places in the job, and their turns."""


def stretched(box: Sequence[int], stretch: tuple[float, float]) -> Box:
    """From the plan's square pixels to the plate's own."""
    left, top, right, bottom = (round(edge * by) for edge, by in zip(box, stretch * 2, strict=True))
    return left, top, right, bottom


def _all_inks(contents: Sequence[Inks]) -> tuple[Ink, ...]:
    """In printing order. An underbase lies under all that it does in any piece."""
    inks: dict[str, Ink] = {}
    for ink in (ink for content in contents for ink in content.colorants):
        if ink.name not in inks:
            masks = {other.number for other in inks.values()}
            is_taken = ink.number in masks and ink.role is not Role.PROCESS
            inks[ink.name] = replace(ink, number=max(masks) + 1) if is_taken else ink
        inks[ink.name] = replace(inks[ink.name], under=tuple(dict(ink.under + inks[ink.name].under).items()))
    check_ink_count(len(inks))
    if any(len(content.colorants) == len(inks) for content in contents[:1]):
        return tuple(inks.values())
    return tuple(
        sorted(
            inks.values(), key=lambda ink: (ink.role is not Role.BASE, ink.role is not Role.PROCESS, ink.is_finishing)
        )
    )


def joint_content(contents: Sequence[Content]) -> Content:
    """Each piece has kept its ink limit already."""
    inked = [content for content in contents if isinstance(content, Inks)]
    if not inked:
        return contents[0]
    presses = list(dict.fromkeys(content.press for content in inked if content.process))
    if len(presses) > 1:
        warn("the pieces on a sheet are separated for different presses; name one profile for them all")
    return Inks(_all_inks(inked), inked[0].paper, next(iter(presses), None))


def drawn(
    plan: SidePlan, pieces: Pieces, content: Content, dpi: tuple[float, float], stretch: tuple[float, float]
) -> Raster:
    size, scopes = stretched((0, 0, *plan.size), stretch)[2:], {key: object() for key in pieces}
    placed: dict[str, list[Placed]] = {colorant.name: [] for colorant in content.colorants}
    for piece, turns, trim, window in plan.form.placements:
        raster, own = pieces[piece, turns], trim_box(pieces[piece, turns])
        corner = np.subtract(stretched(trim, stretch)[:2], own[:2]).tolist()
        shown = overlap(stretched(window or trim, stretch), (*corner, *np.add(corner, raster.size).tolist()))
        if not is_empty(shown):
            part = raster.crop(np.subtract(shown, corner * 2).tolist())
            for name, plane in zip(part, part.planes, strict=True):
                placed[name].append(
                    Placed(plane if raster.inked else plane.inverted(), shown[0], shown[1], scopes[piece, turns])
                )

    def plate(parts: list[Placed]) -> Plane:
        dtype = np.result_type(*(part.plane.dtype for part in parts)) if parts else np.dtype(np.uint16)
        plane = (
            assembled(size, [part._replace(plane=part.plane.to(dtype)) for part in parts])
            if parts
            else Plane.blank(size, dtype)
        )
        plane = plane.screened_by(parts[0].plane.screening if parts else None)  # which only a tile has
        return plane if isinstance(content, Inks) else plane.inverted()

    return Raster(tuple(map(plate, placed.values())), content, dpi)
