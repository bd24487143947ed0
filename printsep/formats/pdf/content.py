"""Splits a content stream into operators and their operands (ISO 32000-1, 7.2 and 7.8.2).

pikepdf's parser gives up on a whole stream for one operator within an array, and takes several times as long.
"""

import re
from typing import NamedTuple

from printsep.formats.pdf.objects import DAMAGE, MAX_DEPTH, Dictionary, Items, Name, Value, listed, too_deep

Operators = list[tuple[str, list[Value]]]
INLINE_IMAGE = "BI"  # whose one operand is the image, as a stream

_REGULAR = rb"[^\s\0()<>\[\]{}/%]"
_NUMBER, _NAME, _STRING, _HEX, _WORD = range(1, 6)
_TOKEN = re.compile(
    rb"(?:[\s\0]++|%[^\r\n]*+)*+(?:"
    rb"[-+]*?([-+]?(?:\d+\.?\d*|\.\d+))[-.\d]*"  # Programs write --5 and 0.0-4, and renderers take the plain part.
    rb"|/(" + _REGULAR + rb"*)|\(((?:[^()\\]|\\.)*+)\)|<([\s0-9a-fA-F]*+)>|(" + _REGULAR + rb"+|<<|>>|.)|\Z)",
    re.DOTALL,
)
_PLAIN_WORDS = re.compile(rb"(?:\s++(?:-?\d++\.?\d*+|-?\.\d++|(?!BI|ID)[a-zA-Z]{1,2}+\*?)(?=\s)){1,9999}+")
_WORDS: dict[bytes, Value] = {b"true": True, b"false": False, b"null": None, b"-": 0.0, b".": 0.0}
_OPENING, _CLOSING = (b"[", b"<<", b"BI"), (b"]", b">>", b"ID")
_ESCAPES = {b"n": b"\n", b"r": b"\r", b"t": b"\t", b"b": b"\b", b"f": b"\f", b"\n": b"", b"\r": b"", b"\r\n": b""}
_PARENTHESIS = re.compile(rb"\\.|[()]", re.DOTALL)
# An image's data may hold the letters EI by chance, but hardly followed by text. Strings, names and comments may hold
# any bytes, so the start of one counts as text too, where EI is a word by itself.
_END_OF_IMAGE = re.compile(
    rb"EI(?:\Z|\s(?=[\s!-~]{12}|[\s!-~]*\Z|\s*Q\s)|(?<=[\s\0]EI)(?=[\s\0]++[\s\0!-~]{0,40}?(?:[(/%Q]|\Z)))"
)
_ENDS_OF_TEXT = {"A85": b"~", "ASCII85Decode": b"~", "AHx": b">", "ASCIIHexDecode": b">"}
_LONG_KEYS = {
    "BPC": "BitsPerComponent", "CS": "ColorSpace", "D": "Decode", "DP": "DecodeParms", "F": "Filter", "H": "Height",
    "IM": "ImageMask", "I": "Interpolate", "W": "Width",
}  # fmt: skip
_COMPONENTS = {"RGB": 3, "DeviceRGB": 3, "CMYK": 4, "DeviceCMYK": 4}


class Parsed(NamedTuple):
    operators: Operators
    is_whole: bool  # whether it came to its end with nothing left open


def _unescaped(match: re.Match[bytes]) -> bytes:
    """7.3.4.2"""
    if match[1] is None:
        return b"\n"
    return bytes([int(match[1], 8) % 256]) if match[1][:1] in b"01234567" else _ESCAPES.get(match[1], match[1])


def _string(data: bytes) -> bytes:
    return re.sub(rb"(?s)\\([0-7]{1,3}|\r\n|.)|\r\n?", _unescaped, data) if b"\\" in data or b"\r" in data else data


def _value(kind: int, data: bytes) -> Value:
    if kind == _NAME:
        return Name.of(re.sub(rb"#([0-9a-fA-F]{2})", lambda code: bytes([int(code[1], 16)]), data))
    if kind == _STRING:
        return _string(data)
    digits = b"".join(data.split()).decode()
    return bytes.fromhex(digits + "0" * (len(digits) % 2))


def _end_of_string(content: bytes, start: int) -> int | None:
    """For a string that has parentheses within it."""
    depth = 1
    for match in _PARENTHESIS.finditer(content, start):
        depth += (match[0] == b"(") - (match[0] == b")")
        if not depth:
            return match.start()
    return None


def _entries(values: list[Value]) -> dict[str, Value]:
    return {key: value for key, value in zip(values[::2], values[1::2], strict=False) if isinstance(key, Name)}


def _inline_image(values: list[Value], content: bytes, start: int) -> tuple[Dictionary, int]:
    """8.9.7. Returns it with the place where the content goes on. Nothing says how long its data is."""
    entries = {_LONG_KEYS.get(key, key): value for key, value in _entries(values).items()}
    header, least = Dictionary(entries), 0
    if "Filter" not in header:
        bits = header.whole("BitsPerComponent", 1) * _COMPONENTS.get(header.name("ColorSpace"), 1)
        least = max(0, -(-header.whole("Width") * bits // 8) * header.whole("Height"))
    elif mark := _ENDS_OF_TEXT.get(str(listed(header["Filter"])[0])):
        least = max(0, content.find(mark, start) - start)
    end = _END_OF_IMAGE.search(content, start + least)
    if end is None:
        raise ValueError("an image has no end")
    return Dictionary(entries, content[start : end.start()]), end.end()


def _array(values: list[Value]) -> Items:
    items = Items(values)
    items.identity = repr(values)
    return items


def _take_plain_words(content: bytes, at: int, operators: Operators) -> tuple[list[Value], int]:
    """Paths are long runs of these, which split much faster. Returns the operands that are left, and the next place."""
    operands: list[Value] = []
    run = _PLAIN_WORDS.match(content, at)
    for word in run[0].decode().split() if run else ():
        if word[0].isalpha():
            operators.append((word, operands))
            operands = []
        else:
            operands.append(float(word))
    return operands, run.end() if run else at


def _parse(content: bytes, operators: Operators) -> bool:
    operands: list[Value] = []
    outer: list[list[Value]] = []  # the operands so far around each array or dictionary that is open
    at, token_at = 0, _TOKEN.match
    while (match := token_at(content, at)) and (kind := match.lastindex):
        data, at = match[kind], match.end()
        if kind == _NUMBER:
            operands.append(float(data))
        elif kind != _WORD:
            operands.append(_value(kind, data))
        elif data in _OPENING:
            if len(outer) > MAX_DEPTH:
                raise too_deep("arrays")
            outer.append(operands)
            operands = []
        elif data in _CLOSING and outer:
            inner, operands = operands, outer.pop()
            if data == b"ID":
                image, at = _inline_image(inner, content, at + 1)
                operators.append((INLINE_IMAGE, [image]))
                operands = []
            else:
                operands.append(_array(inner) if data == b"]" else Dictionary(_entries(inner)))
        elif data == b"(":
            if (end := _end_of_string(content, at)) is None:
                return False
            operands.append(_string(content[at:end]))
            at = end + 1
        elif data in _WORDS:
            operands.append(_WORDS[data])
        elif not outer:
            operators.append((data.decode("latin-1"), operands))
            operands, at = _take_plain_words(content, at, operators)
        elif data in (b"Tc", b"Tw") and operands:  # Some programs set the spacing in the midst of a TJ.
            operands.append(_array([operands.pop(), Name(data.decode())]))
        else:  # An array was never closed, so this operator has lost its operands.
            operators.append((data.decode("latin-1"), []))
            operands, outer = [], []
    return not outer


def parse(content: bytes) -> Parsed:
    operators: Operators = []
    try:
        return Parsed(operators, _parse(content, operators))
    except DAMAGE:
        return Parsed(operators, False)
