"""Processor instructions on 64-bit words that numba does not offer, such as counting bits and swapping bytes."""

from printsep.jit.compiled import instruction
from printsep.jit.simd import Value, Vectors


@instruction("uint64", gives="uint64")
def count_ones(code: Vectors, word: Value) -> Value:
    return code.llvm.ctpop(word)


@instruction("uint64", gives="uint64")
def lowest_one(code: Vectors, word: Value) -> Value:
    """The place of the lowest set bit, or 64 if there is none."""
    return code.llvm.cttz(word, code.integer(1)(0))


@instruction("uint64", gives="uint64")
def reversed_bits(code: Vectors, word: Value) -> Value:
    return code.llvm.bitreverse(word)


@instruction("boolean", "uint64", "uint64", gives="uint64")
def either(code: Vectors, condition: Value, one: Value, other: Value) -> Value:
    """`one if condition else other`, without a branch."""
    return code.either(condition, one, other)


@instruction("array", "uint64", gives="uint64")
def word_at(code: Vectors, data: Value, byte: Value) -> Value:
    """Eight bytes of an array from any byte on, the first as the lowest."""
    return code.load_as(code.integer(64), code.llvm.bitcast(data, code.integer(8).as_pointer()), byte)


@instruction("array", "intp", gives="uint64")
def zero_bits(code: Vectors, data: Value, at: Value) -> Value:
    """A bit for each zero among 64 bytes."""
    return code.bits_where_above(code.integer(8, 64)([1] * 64), code.load(data, at, 64))


@instruction("array", "uint64", "uint64")
def put_word(code: Vectors, data: Value, byte: Value, word: Value) -> None:
    """Write eight bytes at any place in an array of bytes, the lowest first."""
    code.store(word, data, byte)


@instruction("uint64", gives="uint64")
def swapped_bytes(code: Vectors, word: Value) -> Value:
    return code.llvm.bswap(word)
