"""Merging, dropping and setting apart the spot inks that a file comes with."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import KW_ONLY, dataclass, replace
from typing import NamedTuple, cast

import numpy as np

from printsep.color.inks import checked_name
from printsep.core import ImageError, Ink, Plane, Raster, Role, SettingError, settings, warn
from printsep.core.content import PROCESS
from printsep.core.finishing import with_finishing, without_finishing
from printsep.core.settings import checked
from printsep.filters.base import BaseFilter, Traits
from printsep.filters.by_name import checked_names, matching, named_among
from printsep.formats.spot_channels import usual_name
from printsep.render.ink_edits import with_finishing_inks, with_inks_renamed
from printsep.render.page import origin_of, redrawn
from printsep.render.spaces import EVERY_INK, NO_INK


def _checked_aliases(_: str, aliases: object) -> tuple[tuple[str, str], ...]:
    pairs = list(aliases.items()) if isinstance(aliases, Mapping) else aliases
    if not settings.is_list(pairs) or not all(settings.is_list(pair) and len(pair) == 2 for pair in pairs):
        raise SettingError(f"alias takes each ink's name and the name that it is to have; not {aliases!r}")
    return tuple((checked_name(old), checked_name(new)) for old, new in cast(Sequence[Sequence[object]], pairs))


def spots_of(raster: Raster) -> list[str]:
    """The names of a file's own spot inks."""
    if origin := origin_of(raster):
        return list(origin.page.facts.spots)
    return [ink.name for ink in (raster.spots or raster).inks if ink.role is not Role.PROCESS]


class _Changes(NamedTuple):
    names: dict[str, str]  # the new name of some inks, which is NO_INK for those that are dropped
    finishing: list[str]  # by their new names


@dataclass(frozen=True)
class EditInks(BaseFilter):
    """Merge or drop a file's spot inks, or make them finishing inks. It belongs before the separation.

    A name that the file lacks gets a warning. On a page, what lay under a dropped ink or a finishing ink prints again.
    An image has only its pixels, so any hole in those stays.

    Args:
        alias: A dict from an ink's name to the name that it is to have, which may be another ink's or a process ink's.
            By default it is empty.
        drop: The names of inks that are not to print, as a list or as text with commas; by default none.
        finishing: Likewise those that stand for a cut, a crease or a varnish; by default none. Each keeps its plate in
            any separation, overprints, and is solid where it is drawn solid. No trap, underbase or ink limit counts it.

    >>> inks = Raster.from_inks({"Red": [[True, False]], "Bright Red": [[False, True]]})
    >>> EditInks({"Bright Red": "Red"}).apply(inks).names
    ('Red',)
    """

    alias: Mapping[str, str] | Sequence[tuple[str, str]] = checked((), _checked_aliases)
    _: KW_ONLY
    drop: str | Sequence[str] = checked((), checked_names)
    finishing: str | Sequence[str] = checked((), checked_names)
    _traits = Traits(takes_any_raster=True, spots="given")

    def __post_init__(self) -> None:
        super().__post_init__()
        aliases = dict(self.alias)
        named = [*aliases, *self.drop, *self.finishing]
        if process := [name for name in named if name in PROCESS]:
            raise SettingError(f"{process[0]} is a process ink, and only spot inks can be merged, dropped or finishing")
        if both := [name for name in self.drop if name in self.finishing]:
            raise SettingError(f"the ink {both[0]} cannot be both dropped and a finishing ink")
        if special := [new for new in aliases.values() if new in (EVERY_INK, NO_INK)]:
            raise SettingError(f"{special[0]} is no ink's name; to leave an ink out, drop it")
        if chained := [new for new in aliases.values() if aliases.get(new, new) != new]:
            raise SettingError(f"{chained[0]} is itself given another name; give each ink its last name")

    def _arguments(self) -> dict[str, object]:
        return super()._arguments() | ({"alias": dict(self.alias)} if self.alias else {})

    def _names(self) -> list[str]:
        return [*dict(self.alias), *self.drop, *self.finishing]

    def _found_in(self, raster: Raster) -> set[str]:
        """Those of its names that stand for an ink of this file."""
        spots = spots_of(raster)
        merged = {old for old in dict(self.alias) if matching([old], spots)[old]}
        found = matching([*self.drop, *self.finishing], [*spots, *(dict(self.alias)[old] for old in merged)])
        return merged | {name for name, inks in found.items() if inks}

    def _without(self, names: Collection[str]) -> "EditInks":
        drop, finishing = ([name for name in listed if name not in names] for listed in (self.drop, self.finishing))
        aliases = {old: new for old, new in dict(self.alias).items() if old not in names}
        return EditInks(aliases, drop=drop, finishing=finishing)

    def _changes(self, spots: list[str], source: object) -> _Changes:
        """Inks are merged first, and so all that share a plate are dropped or finished together."""
        names: dict[str, str] = {}
        for old, new in dict(self.alias).items():
            merged = named_among([old], spots, "spot ink", source)
            others = [*PROCESS, *(name for name in spots if name not in merged)]
            usual = usual_name(new) if len(new) > 1 else new
            names |= dict.fromkeys(merged, next(iter(matching([new], others)[new]), usual))
        left = [name for name in dict.fromkeys(names.get(name, name) for name in spots) if name not in PROCESS]
        dropped = named_among([names.get(name, name) for name in self.drop], left, "spot ink", source)
        names |= {name: NO_INK for name in spots if names.get(name, name) in dropped}
        return _Changes(
            names,
            named_among(
                [names.get(name, name) for name in self.finishing],
                [one for one in left if one not in dropped],
                "spot ink",
                source,
            ),
        )

    def transform(self, raster: Raster) -> Raster:
        changes = self._changes(spots_of(raster), raster.source)
        if changes == ({}, []):
            return raster
        if origin := origin_of(raster):
            return redrawn(
                raster, with_finishing_inks(with_inks_renamed(origin.page, changes.names), changes.finishing)
            )
        if raster.drawn and not raster.drawn[2].is_traced:
            warn("an earlier step has turned the page into pixels, so holes under its inks stay; put EditInks first")
        if not raster.spots:
            edited = _on_channels(raster, changes)
            if edited is None:
                raise ImageError(f"{raster.source or 'the image'}: has no ink left to print")
            return with_finishing(*without_finishing(edited))
        if not raster.inked and (process := [new for new in changes.names.values() if new in PROCESS]):
            raise ImageError(f"{raster.source}: has no {process[0]} to merge a spot channel into until it is separated")
        return replace(raster, spots=_on_channels(raster.spots, changes))


def _on_channels(raster: Raster, changes: _Changes) -> Raster | None:
    inks: dict[str, Ink] = {}
    planes: dict[str, Plane] = {}
    for ink, plane in zip(raster.inks, raster.planes, strict=True):
        if (name := changes.names.get(ink.name, ink.name)) == NO_INK:
            continue
        if name == ink.name or name not in inks:
            renamed = replace(ink, name=name, is_finishing=ink.is_finishing or name in changes.finishing)
            inks[name] = PROCESS[name] if name != ink.name and name in PROCESS else renamed
        both = np.result_type(plane.dtype, planes.get(name, plane).dtype)
        planes[name] = planes[name].to(both).map(np.maximum, both, plane.to(both)) if name in planes else plane
    return raster.with_inks(planes.values(), inks.values()) if inks else None
