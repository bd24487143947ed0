"""Finishing inks, such as a die line or a varnish. Each has a plate, but takes no part in the picture.

They are set aside while a separation, a trap or an underbase is made, and then put back as the last inks.
"""

from dataclasses import replace

from printsep.core.content import Inks, check_ink_count
from printsep.core.errors import ImageError
from printsep.core.raster import Raster


def without_finishing(raster: Raster) -> tuple[Raster, Raster | None]:
    """The artwork, and its finishing inks if it has both."""
    holder = raster.spots or raster
    finishing = [place for place, ink in enumerate(holder.inks) if ink.is_finishing]
    others = [place for place, ink in enumerate(holder.inks) if not ink.is_finishing]
    if not finishing or not (others or raster.spots):
        return raster, None
    if raster.spots:
        return replace(raster, spots=holder.only(others) if others else None), holder.only(finishing)
    artwork = raster.with_inks((raster.planes[place] for place in others), (raster.inks[place] for place in others))
    return artwork, holder.only(finishing)


def with_finishing(artwork: Raster, finishing: Raster | None) -> Raster:
    """Beside a picture, or inks that have transparency, they wait among the spot channels."""
    if finishing is None:
        return artwork
    if twice := [name for name in finishing.names if name in artwork.names]:
        raise ImageError(f"{twice[0]} cannot be both a finishing ink and an ink that this job prints the picture in")
    is_among_inks = artwork.inked and not (artwork.alpha or artwork.spots)
    holder = artwork if is_among_inks else artwork.spots
    if holder is None:
        return replace(artwork, spots=finishing.with_planes(finishing.planes, Inks(finishing.inks)))
    check_ink_count(len(holder.planes) + len(finishing.planes), artwork.source)
    first_mask = max(ink.number for ink in holder.inks) + 1
    added = [replace(ink, number=mask) for mask, ink in enumerate(finishing.inks, first_mask)]
    joined = holder.with_inks(holder.planes + finishing.planes, [*holder.inks, *added])
    return joined if is_among_inks else replace(artwork, spots=joined)
