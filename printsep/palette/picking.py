"""A threshold picks one colour of a pixel's mixture, for all of a cell's colours at once in a vector.

The result is that of the bisection in gamut.py, which serves the rare cells that mix more colours than fit.
"""

import numpy as np

from printsep.core.tones import SOLID, Array
from printsep.jit.compiled import compiled, instruction
from printsep.jit.simd import Value, Vectors

U = np.uint64
MEMBERS = 16
# A cell's record, in 16 bits: for each of its eight nodes, the share of what is lighter than each member; then the
# members, and one more for where even the last one's share exceeds the threshold. That is CROWDED if they do not fit.
MEMBERS_AT, RECORD = 8 * MEMBERS, 10 * MEMBERS
CROWDED = 0xFFFF
WHOLE = SOLID << 8


@compiled
def make_records(cells: Array, corners: Array, lighter: Array, records: Array) -> None:
    """`corners` has the steps from a cell's first node to each of its eight."""
    last = lighter.shape[1] - 1
    for cell in cells:
        record, count = records[cell], 0
        record[:MEMBERS_AT], record[MEMBERS_AT:] = 0, last
        for k in range(last):
            is_member = k == 0
            for corner in corners:
                is_member |= lighter[cell + corner, k] != lighter[cell + corner, k - 1]
            if is_member and count < MEMBERS:
                record[MEMBERS_AT + count] = k
                for place in range(8):
                    record[place * MEMBERS + count] = lighter[cell + corners[place], k]
            count += is_member
        if count > MEMBERS:
            record[MEMBERS_AT + MEMBERS] = CROWDED


@compiled
def limit_for(threshold: np.float32) -> np.int32:
    """The highest weighted share that does not exceed a threshold, once that is divided by WHOLE and rounded."""
    below = np.int32(np.floor(np.float64(threshold) * WHOLE))
    return np.int32(below + (np.float32(below + 1) / np.float32(WHOLE) <= threshold))


@instruction("array", "intp", "intp", "intp", "uint32", "uint32", "uint32", "uint32", "int32", gives="uint64")
def count_exceeding(code: Vectors, records: Value, start: Value, second: Value, third: Value, *rest: Value) -> Value:
    """How many members' shares exceed a limit, given a tetrahedron's middle corners and four weights out of 256."""
    *weights, limit = rest
    total = None
    for corner, weight in zip((start.type(0), second, third, start.type(7)), weights, strict=True):
        place = code.llvm.add(start, code.llvm.mul(corner, start.type(MEMBERS)))
        part = code.llvm.mul(code.widened(code.load(records, place, MEMBERS), 32), code.repeated(weight, MEMBERS))
        total = part if total is None else code.llvm.add(total, part)
    exceeding = code.llvm.bitcast(
        code.llvm.icmp_signed(">", total, code.repeated(limit, MEMBERS)), code.integer(MEMBERS)
    )
    return code.llvm.zext(code.llvm.ctpop(exceeding), code.integer(64))
