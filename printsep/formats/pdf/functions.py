"""PDF's functions (ISO 32000-1, 7.10), as tint transforms and shadings use them, evaluated for many inputs at once."""

import itertools
import math
import re
from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple, cast

import numpy as np

from printsep.core import Array
from printsep.formats.pdf import objects, streams
from printsep.formats.pdf.objects import Dictionary, Items, Ranges, Value, listed, of_type
from printsep.render.spaces import Function

MAX_PARTS = 10_000  # functions within one
MAX_SAMPLED_INPUTS = 8
_MAX_STACK, _MAX_WORDS = 100, 100_000
_MAX_CHOICES_DEEP = 300  # some programs write a gradient as one choice for each stop

Program = list["str | Array | Program"]  # of a PostScript calculator function: operators, numbers and {blocks}


def unpack(data: bytes, bits: int, count: int) -> Array:
    """Values of up to 32 bits that follow each other without gaps."""
    if not 0 < bits <= 32 or len(data) * 8 < bits * count:
        raise ValueError("a table is cut short")
    if bits in (8, 16, 32):
        return np.frombuffer(data, f">u{bits // 8}", count)
    digits = np.unpackbits(np.frombuffer(data, np.uint8), count=bits * count).reshape(count, bits)
    return digits @ (1 << np.arange(bits, dtype=np.uint32)[::-1])


def _mapped(values: Array, source: Sequence[Sequence[float]], target: Ranges) -> Array:
    (low, high), (new_low, new_high) = np.array(source, float).T, np.array(target, float).T
    return new_low + (values - low) * (new_high - new_low) / np.where(high == low, 1, high - low)


def _sampled(stream: Dictionary, domain: Ranges) -> Function:
    """7.10.2. Cubic interpolation is left to the renderer, and ours is linear."""
    sizes, ranges, bits = list(map(int, stream.numbers("Size"))), stream.pairs("Range"), stream.whole("BitsPerSample")
    if len(sizes) != len(domain) or len(sizes) > MAX_SAMPLED_INPUTS or min(sizes) < 1:
        raise ValueError("a function's table has no sound size")
    samples = unpack(streams.read(stream), bits, math.prod(sizes) * len(ranges)).reshape(-1, len(ranges))
    table = _mapped(samples, [(0, 2**bits - 1)], stream.pairs("Decode") if "Decode" in stream else ranges)
    encode = stream.pairs("Encode") if "Encode" in stream else [(0, size - 1) for size in sizes]
    last, strides = np.array(sizes) - 1, np.cumprod([1, *sizes[:-1]])

    def evaluate(inputs: Array) -> Array:
        places = _mapped(inputs, domain, encode).clip(0, last)
        lower, result = places.astype(int), np.zeros((len(inputs), len(ranges)))
        for corner in itertools.product((0, 1), repeat=len(sizes)):
            weights = np.where(corner, places - lower, 1 - places + lower).prod(1)
            result += weights[:, None] * table[np.minimum(lower + corner, last) @ strides]
        return result

    return evaluate


def _exponential(given: Dictionary) -> Function:
    """7.10.3"""
    start, end = np.array(given.numbers("C0", [0])), np.array(given.numbers("C1", [1]))
    exponent = given.number("N")
    return lambda inputs: start + inputs[:, :1] ** exponent * (end - start)


def _stitched(given: Dictionary, domain: Ranges, parts: list[Function]) -> Function:
    """7.10.4"""
    bounds, encode = [domain[0][0], *given.numbers("Bounds"), domain[0][1]], given.pairs("Encode")

    def evaluate(inputs: Array) -> Array:
        which = np.searchsorted(bounds[1:-1], inputs[:, 0], side="right")
        result = None
        for place in np.unique(which).tolist():
            values = parts[place](_mapped(inputs[which == place], [bounds[place : place + 2]], [encode[place]]))
            result = np.zeros((len(inputs), values.shape[1])) if result is None else result
            result[which == place] = values
        return np.asarray(result)

    return evaluate


def _whole(operation: Callable[..., Array]) -> Callable[..., Array]:
    return lambda *values: operation(*(one if one.dtype == bool else one.astype(np.int64) for one in values))


_OF_ONE: dict[str, Callable[..., Array]] = {
    "abs": np.abs, "neg": np.negative, "ceiling": np.ceil, "floor": np.floor, "truncate": np.trunc, "cvi": np.trunc,
    "cvr": np.positive, "sqrt": np.sqrt, "ln": np.log, "log": np.log10, "not": _whole(np.invert),
    "round": lambda value: np.floor(value + 0.5),
    "sin": lambda degrees: np.sin(np.radians(degrees)), "cos": lambda degrees: np.cos(np.radians(degrees)),
}  # fmt: skip
_OF_TWO: dict[str, Callable[..., Array]] = {
    "add": np.add, "sub": np.subtract, "mul": np.multiply, "div": np.divide, "mod": np.fmod, "exp": np.float_power,
    "eq": np.equal, "ne": np.not_equal, "gt": np.greater, "ge": np.greater_equal, "lt": np.less, "le": np.less_equal,
    "and": _whole(np.bitwise_and), "or": _whole(np.bitwise_or), "xor": _whole(np.bitwise_xor),
    "idiv": lambda one, other: np.trunc(one / other), "bitshift": lambda value, by: np.floor(value * 2.0**by),
    "atan": lambda up, across: np.degrees(np.arctan2(up, across)) % 360,
}  # fmt: skip


def _parsed(words: Iterator[str], depth: int = 0) -> Program:
    if depth > _MAX_CHOICES_DEEP:
        raise ValueError("a function's choices are nested too deep")
    program: Program = []
    for word in itertools.takewhile(lambda word: word != "}", words):
        if word == "{":
            program.append(_parsed(words, depth + 1))
        else:
            program.append(word if word.isalpha() else np.array(float(word)))
    return program


def _rearrange(word: str, stack: list[Array]) -> None:
    def count() -> int:
        return int(stack.pop().flat[0])

    if word == "roll":
        turn, length = count(), count()
        if length > 0 and turn % length:
            stack[-length:] = stack[-(turn % length) :] + stack[-length : -(turn % length)]
    elif word in ("copy", "dup"):
        length = count() if word == "copy" else 1
        stack.extend(stack[len(stack) - length :])
    elif word == "index":
        place = count()
        stack.append(stack[-1 - place])
    elif word == "exch":
        stack[-2], stack[-1] = stack[-1], stack[-2]
    elif word == "pop":
        stack.pop()
    else:
        stack.append(np.array({"true": True, "false": False}[word]))


class _Case(NamedTuple):
    """Some rows of the inputs, which have taken branches that leave equally deep stacks."""

    rows: Array
    stack: list[Array]

    def where(self, chosen: Array) -> "_Case":
        return _Case(self.rows[chosen], [value[chosen] if value.ndim else value for value in self.stack])

    def columns(self) -> list[Array]:
        return [np.broadcast_to(value, len(self.rows)) for value in self.stack]


def _choose(cases: list[_Case], then: Program, otherwise: Program) -> list[_Case]:
    by_depth: dict[int, list[_Case]] = {}
    for case in cases:
        holds = np.broadcast_to(case.stack.pop(), len(case.rows)) != 0
        for chosen, branch in (holds, then), (~holds, otherwise):
            for result in _run(branch, [case.where(chosen)]) if chosen.any() else ():
                by_depth.setdefault(len(result.stack), []).append(result)
    joined = []
    for alike in by_depth.values():
        stack = [np.concatenate(values) for values in zip(*(case.columns() for case in alike), strict=True)]
        joined.append(_Case(np.concatenate([case.rows for case in alike]), stack))
    return joined


def _step(word: str | Array, stack: list[Array]) -> None:
    if not isinstance(word, str):
        stack.append(word)
    elif word in _OF_ONE:
        stack.append(_OF_ONE[word](stack.pop()))
    elif word in _OF_TWO:
        second = stack.pop()
        stack.append(_OF_TWO[word](stack.pop(), second))
    else:
        _rearrange(word, stack)
    if len(stack) > _MAX_STACK:
        raise ValueError("a function overflows its stack")


def _run(program: Program, cases: list[_Case]) -> list[_Case]:
    waiting: list[Program] = []
    for word in program:
        if isinstance(word, list):
            waiting.append(word)
        elif isinstance(word, str) and word in ("if", "ifelse"):
            otherwise = waiting.pop() if word == "ifelse" else []
            cases = _choose(cases, waiting.pop(), otherwise)
        else:
            for case in cases:
                _step(word, case.stack)
    return cases


def _calculator(stream: Dictionary) -> Function:
    """7.10.5"""
    words = re.findall(r"[{}]|[^\s{}]+", re.sub(r"%[^\r\n]*", "", streams.read(stream).decode("latin-1")))
    if len(words) > _MAX_WORDS:
        raise ValueError("a function is too long")
    (program,), outputs = cast(list[Program], _parsed(iter(words))), len(stream.pairs("Range"))

    def evaluate(inputs: Array) -> Array:
        results = np.empty((len(inputs), outputs))
        for case in _run(program, [_Case(np.arange(len(inputs)), list(inputs.T))]):
            results[case.rows] = np.stack(case.columns()[-outputs:], axis=1)
        return results

    return evaluate


def _function(given: Value, depth: int, counter: Iterator[int]) -> Function:
    if depth > objects.MAX_DEPTH or next(counter) > MAX_PARTS:
        raise objects.too_deep("functions")
    if isinstance(given, Items):  # one for each component
        parts = [_function(part, depth + 1, counter) for part in given]
        return lambda inputs: np.hstack([part(inputs) for part in parts])
    given = of_type(Dictionary, given)
    kind, domain = given.whole("FunctionType"), given.pairs("Domain")
    if kind == 3:
        parts = [_function(part, depth + 1, counter) for part in listed(given["Functions"])]
        evaluate = _stitched(given, domain, parts)
    elif kind == 0:
        evaluate = _sampled(given, domain)
    else:
        evaluate = {2: _exponential, 4: _calculator}[kind](given)
    ranges = given.pairs("Range") if "Range" in given else [(-np.inf, np.inf)]

    def held(inputs: Array) -> Array:
        with np.errstate(all="ignore"):
            return np.nan_to_num(evaluate(inputs.clip(*np.transpose(domain)))).clip(*np.transpose(ranges))

    return held


def function(given: Value, inputs: int, outputs: int) -> Function:
    """A PDF function, ready to call. It is tried once, so that a bad one fails here and not during drawing."""
    found = _function(given, 0, itertools.count())
    if found(np.linspace(0, 1, 16 * inputs).reshape(16, inputs)).shape[1] != outputs:
        raise ValueError("a function does not fit its colour space")
    return found
