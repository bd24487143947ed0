"""PDF's objects (ISO 32000-1, 7.3) as plain, typed Python values. All that is drawn is read through this layer.

References are resolved here (7.3.10), and an entry that is null counts as missing (7.3.7). So no other code can tell
whether a value was direct or indirect. A value of the wrong type raises TypeError, and a missing one KeyError.
"""

import itertools
import zlib
from collections.abc import Hashable, Iterable, Iterator, Mapping, Sequence
from decimal import Decimal
from typing import TypeAlias, TypeVar

import pikepdf

from printsep.core import FileError
from printsep.core.settings import decoded
from printsep.render.geometry import IDENTITY, Box, Matrix

T = TypeVar("T")
MAX_DEPTH = 32  # of arrays, forms, patterns, functions and colour spaces within each other
MAX_ITEMS = 2_000_000  # of an array, with those of the arrays in it
_LARGEST = 1e15

Ranges = Sequence[tuple[float, float]]  # the lowest and highest value of each component, as in Domain and Decode
DAMAGE = (KeyError, TypeError, ValueError, IndexError, ArithmeticError, zlib.error, pikepdf.PdfError)
"""The exceptions that reading a malformed object may raise."""


class Refusal(FileError):
    """An error that ends the whole page, where damage only leaves one part out. `read_page` adds the file's name."""


def too_deep(what: str) -> Refusal:
    return Refusal(f"has {what} that are nested more than {MAX_DEPTH} deep, or that hold themselves")


class Name(str):
    """Without its slash (7.3.5). Bytes that are no UTF-8 are kept as surrogates, so that it still finds its key."""

    @classmethod
    def of(cls, data: bytes) -> "Name":
        return cls(data.decode(errors="surrogateescape"))

    @property
    def text(self) -> str:
        """For people. Names are UTF-8, but older programs wrote Latin-1."""
        return decoded(self.encode(errors="surrogateescape"), "latin-1")


class Items(list["Value"]):
    """An array (7.3.6). Its `identity` is the same wherever the same indirect object is met."""

    identity: Hashable = None


Value: TypeAlias = "bool | float | Name | bytes | Items | Dictionary | None"


def of_type(kind: type[T], value: object) -> T:
    if not isinstance(value, kind):
        raise TypeError(f"a {kind.__name__} is needed")
    return value


def number(value: Value) -> float:
    if not isinstance(value, float):
        raise TypeError("a number is needed")
    if not abs(value) < _LARGEST:
        raise ValueError("a number is out of range")
    return value


def whole(value: Value) -> int:
    return int(number(value))


def numbers(values: "Iterable[Value] | Value") -> tuple[float, ...]:
    if not isinstance(values, Iterable):
        raise TypeError("an array is needed")
    return tuple(map(number, values))  # type: ignore[arg-type]


def pairs(values: Sequence[float]) -> tuple[tuple[float, float], ...]:
    return tuple(zip(values[::2], values[1::2], strict=True))


def matrix(values: Sequence[float]) -> Matrix:
    a, b, c, d, x, y = values
    return a, b, c, d, x, y


def text_of(value: Value) -> str:
    """A text string (7.9.2.2), which is UTF-16, UTF-8 or PDFDocEncoding. Anything else is no text."""
    return str(pikepdf.String(value)) if isinstance(value, bytes) else ""


def listed(value: Value) -> list[Value]:
    """For an entry that may be one object or an array."""
    return [] if value is None else value if isinstance(value, Items) else [value]


def _plain(given: object, counter: Iterator[int], depth: int = 0) -> Value:
    if isinstance(given, int | Decimal) and not isinstance(given, bool):
        return float(given)
    if not isinstance(given, pikepdf.Object):
        return given  # type: ignore[return-value]
    if isinstance(given, pikepdf.Name):
        return Name.of(bytes(given)[1:])
    if isinstance(given, pikepdf.String):
        return bytes(given)
    if not isinstance(given, pikepdf.Array):
        return Dictionary(given) if isinstance(given, pikepdf.Dictionary | pikepdf.Stream) else None
    if depth > MAX_DEPTH or next(itertools.islice(counter, len(given), None)) > MAX_ITEMS:
        raise too_deep("arrays")
    items = Items(_plain(item, counter, depth + 1) for item in given)
    items.identity = given.objgen if given.is_indirect else given.unparse()
    return items


class Dictionary:
    """A dictionary (7.3.7), or a stream with its dictionary (7.3.8). Keys have no slash.

    `source` is pikepdf's object, or else entries that are plain already. `data` makes a stream of the latter.
    """

    def __init__(self, source: pikepdf.Object | Mapping[str, Value] | None = None, data: bytes | None = None) -> None:
        self.source = source if isinstance(source, pikepdf.Object) else None
        self._data = data
        self._values: dict[str, Value] = {}
        entries = {key[1:]: one for key, one in source.items()} if isinstance(source, pikepdf.Object) else source or {}
        self._entries: dict[str, object] = {key: one for key, one in entries.items() if one is not None}

    @property
    def identity(self) -> Hashable:
        """A key for caching: the object's number, or else what it holds."""
        if self.source is None:
            return repr(self._entries), self._data
        return self.source.objgen if self.source.is_indirect else self.source.unparse()

    def __repr__(self) -> str:
        return repr(self.identity)

    @property
    def is_stream(self) -> bool:
        return self._data is not None or isinstance(self.source, pikepdf.Stream)

    @property
    def is_inline(self) -> bool:
        return self.source is None

    def stored_bytes(self) -> bytes:
        """Of a stream, with no filter applied."""
        return of_type(pikepdf.Stream, self.source).read_raw_bytes() if self._data is None else self._data

    def __contains__(self, key: str) -> bool:
        return key in self._entries

    def __iter__(self) -> Iterator[str]:
        return iter(self._entries)

    def __len__(self) -> int:
        return len(self._entries)

    def __getitem__(self, key: str) -> Value:
        if key not in self._values:
            self._values[key] = _plain(self._entries[key], itertools.count())
        return self._values[key]

    def get(self, key: str) -> Value:
        return self[key] if key in self._entries else None

    # With no default, an entry is required.

    def number(self, key: str, default: float | None = None) -> float:
        return number(self[key]) if default is None or key in self else default

    def whole(self, key: str, default: int | None = None) -> int:
        return int(self.number(key, default))

    def numbers(self, key: str, default: Sequence[float] | None = None) -> tuple[float, ...]:
        return numbers(of_type(Items, self[key])) if default is None or key in self else tuple(map(float, default))

    def pairs(self, key: str, default: Sequence[float] | None = None) -> tuple[tuple[float, float], ...]:
        return pairs(self.numbers(key, default))

    def box(self, key: str) -> Box:
        """A rectangle may be given by any two opposite corners (7.9.5)."""
        x0, y0, x1, y1 = self.numbers(key)[:4]
        return min(x0, x1), min(y0, y1), max(x0, x1), max(y0, y1)

    # These are optional. An entry of the wrong type counts as missing, as it does for other renderers.

    def matrix(self, key: str = "Matrix") -> Matrix:
        return matrix(self.numbers(key, IDENTITY))

    def flag(self, key: str, default: bool = False) -> bool:
        return bool(found) if isinstance(found := self.get(key), bool | float) else default

    def name(self, key: str, default: str = "") -> Name:
        return found if isinstance(found := self.get(key), Name) else Name(default)

    def string(self, key: str) -> bytes:
        return found if isinstance(found := self.get(key), bytes) else b""

    def text(self, key: str) -> str:
        return text_of(self.get(key))

    def dictionary(self, key: str) -> "Dictionary":
        return found if isinstance(found := self.get(key), Dictionary) else Dictionary()

    def dictionaries(self, key: str) -> list["Dictionary"]:
        """From one, or from an array of them."""
        return [item for item in listed(self.get(key)) if isinstance(item, Dictionary)]
