"""Helpers for writing the SIMD code of an `@instruction` in LLVM's IR, which LLVM fits to any processor."""

from typing import Any, SupportsFloat

Value = Any
"""One of llvmlite's objects: a number, a vector, a pointer or a type in the machine code that is being written."""
Builder = Any
"""llvmlite's IRBuilder, which appends instructions to that code."""


class Vectors:
    """Writes machine code. `llvm` is llvmlite's builder, for arithmetic and whatever else has no method here."""

    def __init__(self, builder: Builder) -> None:
        from llvmlite import ir

        self.llvm, self._ir = builder, ir

    def integer(self, bits: int, lanes: int | None = None) -> Value:
        """The type of an integer, or of a vector of them. Calling a type gives a constant."""
        single = self._ir.IntType(bits)
        return single if lanes is None else self._ir.VectorType(single, lanes)

    def bits_of(self, array: Value) -> int:
        """Of each value in an array of integers or float32."""
        return int(getattr(array.type.pointee, "width", 32))

    def _pointer(self, array: Value, at: Value, kind: Value) -> Value:
        return self.llvm.bitcast(self.llvm.gep(array, [at]), kind.as_pointer())

    def load(self, array: Value, at: Value, lanes: int) -> Value:
        """A vector of an array's values, from any place on."""
        return self.load_as(self._ir.VectorType(array.type.pointee, lanes), array, at)

    def load_as(self, kind: Value, array: Value, at: Value) -> Value:
        return self.llvm.load(self._pointer(array, at, kind), align=1)

    def store(self, value: Value, array: Value, at: Value) -> None:
        self.llvm.store(value, self._pointer(array, at, value.type), align=1)

    def plus(self, at: Value, offset: int) -> Value:
        return self.llvm.add(at, at.type(offset))

    def shuffled(self, one: Value, other: Value, places: list[int]) -> Value:
        """The values at these places, counting through one vector and on through the other."""
        return self.llvm.shuffle_vector(one, other, self.integer(32, len(places))(places))

    def repeated(self, value: Value, lanes: int) -> Value:
        empty = self._ir.VectorType(value.type, lanes)(None)
        first = self.llvm.insert_element(empty, value, self.integer(32)(0))
        return self.shuffled(first, first, [0] * lanes)

    def widened(self, vector: Value, bits: int) -> Value:
        return self.llvm.zext(vector, self.integer(bits, vector.type.count))

    def high_product(self, one: Value, other: Value) -> Value:
        """one × other / 65,536 for vectors of 16 bits, which is one instruction."""
        product = self.llvm.mul(self.widened(one, 32), self.widened(other, 32))
        return self.llvm.trunc(self.llvm.lshr(product, product.type([16] * one.type.count)), one.type)

    def lower(self, one: Value, other: Value) -> Value:
        """Of signed integers."""
        return self.llvm.select(self.llvm.icmp_signed("<", one, other), one, other)

    def bits_where_above(self, one: Value, other: Value) -> Value:
        """A bit for each lane, from the lowest bit on."""
        return self.llvm.bitcast(self.llvm.icmp_unsigned(">", one, other), self.integer(one.type.count))

    def either(self, condition: Value, one: Value, other: Value) -> Value:
        """A choice that the compiler must not turn into a branch, since the processor would guess it wrong."""
        chosen = self.llvm.select(condition, one, other)
        chosen.set_metadata("unpredictable", self.llvm.module.add_metadata([]))
        return chosen

    def sums_of_products(self, one: Value, other: Value) -> Value:
        """Each lane of 32 bits is two signed halves. Those are multiplied and added, which is one instruction."""
        lanes = 2 * one.type.count
        halves = (self.llvm.bitcast(vector, self.integer(16, lanes)) for vector in (one, other))
        products = self.llvm.mul(*(self.llvm.sext(vector, self.integer(32, lanes)) for vector in halves))
        return self.llvm.add(*(self.shuffled(products, products, list(range(first, lanes, 2))) for first in (0, 1)))

    def of_floats(self, function: str, vector: Value) -> Value:
        """floor, ceil or fabs of each lane."""
        name, kind = f"llvm.{function}.v{vector.type.count}f32", self._ir.FunctionType(vector.type, [vector.type])
        return self.llvm.call(self.llvm.module.declare_intrinsic(name, (), kind), [vector])

    def multiplied_and_added(self, one: Value, other: Value, addend: Value) -> Value:
        """Of three floats or vectors of them, with one rounding where the processor can."""
        name = f"llvm.fmuladd.v{one.type.count}f32" if hasattr(one.type, "count") else "llvm.fmuladd.f32"
        kind = self._ir.FunctionType(one.type, [one.type] * 3)
        return self.llvm.call(self.llvm.module.declare_intrinsic(name, (), kind), [one, other, addend])

    def floats(self, value: SupportsFloat, lanes: int) -> Value:
        return self._ir.VectorType(self._ir.FloatType(), lanes)([float(value)] * lanes)

    def if_above(self, one: Value, other: Value, then: Value, otherwise: Value) -> Value:
        """Of floats."""
        return self.llvm.select(self.llvm.fcmp_ordered(">", one, other), then, otherwise)

    def item(self, array: Value, at: Value | int) -> Value:
        return self.load_as(array.type.pointee, array, self.integer(64)(at) if isinstance(at, int) else at)
