"""Settings that go by the names of inks or planes, such as `angles={"Cyan": 15}`."""

import dataclasses
import functools
from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from typing import TypeVar

from printsep.core import SettingError, settings, warn
from printsep.core.content import PROCESS_LETTERS
from printsep.core.errors import InkNameError
from printsep.filters.base import BaseFilter, Step, all_steps, rewritten
from printsep.formats.curves import OR_ALL

T = TypeVar("T", covariant=True)
Checked = TypeVar("Checked")

OTHERS = "*"  # in place of a name, for all planes that are not named
_LETTERS = PROCESS_LETTERS | {"R": "Red", "G": "Green", "B": "Blue"}


class ByName(Mapping[str, T]):
    """Settings by plane name, in order. Unlike a dict it is immutable and can be hashed."""

    def __init__(self, items: Mapping[str, object], check: Callable[[object], T]) -> None:
        if not items or not all(isinstance(name, str) and name.strip() for name in items):
            raise SettingError(f"expected settings by the names of planes, not {items!r}")
        self._items = {name: check(value) for name, value in items.items()}

    def __getitem__(self, name: str) -> T:
        return self._items[name]

    def __iter__(self) -> Iterator[str]:
        return iter(self._items)

    def __len__(self) -> int:
        return len(self._items)

    def __hash__(self) -> int:
        return hash(frozenset(self._items))

    def __repr__(self) -> str:
        return repr(self._items)

    def matched(self, planes: Sequence[str]) -> dict[str, T]:
        """By the planes' own names, in their order. A name that is no plane's is an error, never ignored."""
        # Of two names for one plane the longer counts, so that the result does not depend on their order.
        names = sorted(set(self) - ({OTHERS} - set(planes)), key=lambda name: (len(name), name))
        own = {plane_named(name, planes): name for name in names}
        return {plane: self[own.get(plane, OTHERS)] for plane in planes if plane in own or OTHERS in self}


def percents(name: str, setting: object, low: float = 0, high: float = 100) -> float | ByName[float]:
    """The check for an argument that is one percentage for all planes, or one by name."""
    check = functools.partial(settings.number, name, low=low, high=high)
    return ByName(setting, check) if isinstance(setting, Mapping) else check(setting)


def for_each(setting: Checked | Mapping[str, Checked], planes: Sequence[str], otherwise: Checked) -> list[Checked]:
    """Each plane's value of a setting that is one for all, or a ByName."""
    if isinstance(setting, ByName):
        own = setting.matched(planes)
        return [own.get(name, otherwise) for name in planes]
    assert not isinstance(setting, Mapping)
    return [setting] * len(planes)


def long_name(name: str) -> str:
    """What is the same for two names of one plane.

    >>> long_name("k") == long_name("BLACK")
    True
    """
    return settings.folded(_LETTERS.get(name.strip().upper(), name.strip()))


def name_parts(name: str) -> set[str]:
    """What a name with a comma has become in a list of names."""
    return set(map(long_name, name.split(",")))


def plane_named(name: str, planes: Sequence[str]) -> str:
    """A plane by its name in any letter case, or by its letter."""
    short = {letter: full for letter, full in _LETTERS.items() if full in planes}
    if list(planes) == ["Gray"]:  # which prints in black
        short = {"K": "Gray", "BLACK": "Gray"}
    is_exact = settings.folded(name) in map(settings.folded, planes)
    try:
        return settings.choice("plane", name if is_exact else short.get(name.upper(), name), planes)
    except SettingError as error:
        raise InkNameError(str(error)) from None


def checked_names(argument: str, names: object) -> tuple[str, ...]:
    """The check for an argument that lists inks or layers. Text is split at its commas."""
    listed = names.split(",") if isinstance(names, str) else names
    if not settings.is_list(listed) or not all(isinstance(name, str) and name.strip() for name in listed):
        raise SettingError(f"{argument} takes names, as a list or with commas; not {names!r}")
    return tuple(dict.fromkeys(str(name).strip() for name in listed))


def matching(names: Sequence[str], present: Sequence[str]) -> dict[str, list[str]]:
    """For each name, those that it stands for: the one that is spelt so, or else any that differ only in case.

    A name with a comma is found by its parts.
    """
    found, folded = {}, set(map(settings.folded, names))
    for name in names:
        alike = [one for one in present if settings.folded(one.strip()) == settings.folded(name)]
        parts = {one: {settings.folded(part.strip()) for part in one.split(",")} for one in present if "," in one}
        whole = [one for one, own in parts.items() if settings.folded(name) in own and own <= folded]
        found[name] = [name] if name in present and not whole else alike or whole
    return found


def named_among(names: Sequence[str], present: Sequence[str], kind: str, source: object) -> list[str]:
    """Those of a file's inks or layers that are named. A preset serves many files, so a miss is only a warning."""
    found = matching(names, present)
    for name in names:
        if not found[name]:
            others = f"it has {', '.join(present)}" if present else "it has none"
            warn(f"{source or 'the image'}: has no {kind} {name}; {others}")
    return list(dict.fromkeys(one for own in found.values() for one in own))


def _by_name(step: Step) -> dict[str, ByName[object]]:
    """The arguments of one of our filters that go by name."""
    arguments = vars(step) if isinstance(step, BaseFilter) else {}
    return {key: value for key, value in arguments.items() if isinstance(value, ByName)}


def names_in(step: Step) -> set[str]:
    """All names that the settings of a step go by."""
    return {name for one in all_steps(step) for setting in _by_name(one).values() for name in setting} - {OTHERS}


def without_names(step: Step, names: Collection[str]) -> Step | None:
    """The step less its settings for these planes, which the image at hand does not have."""
    left_out = set(map(long_name, names))

    def narrowed(one: Step) -> Step | None:
        for key, setting in _by_name(one).items():
            kept = {name: setting[name] for name in setting if long_name(name.removesuffix(OR_ALL)) not in left_out}
            if len(kept) < len(setting):
                assert dataclasses.is_dataclass(one) and not isinstance(one, type)
                if not kept and key == "steps":  # a PerPlane with no plane left
                    return vars(one)["default"]
                one = dataclasses.replace(one, **{key: kept or getattr(type(one), key)})
        return one

    return rewritten(step, narrowed) if left_out else step
