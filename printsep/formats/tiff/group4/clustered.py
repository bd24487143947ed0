"""The codes of a row of clustered dots, whose edges mostly lie just below edges in the row above.

A row is handled as the list of columns where its colour changes, closed by copies of the width.
"""

import numpy as np

from printsep.core.tones import Array
from printsep.formats.tiff.group4.codes import HORIZONTAL, LENGTH, LENGTH_BITS, MODES, PASS, REACH, code_run
from printsep.jit.compiled import compiled
from printsep.jit.instructions import count_ones, lowest_one

U = np.uint64
FIRST = 2  # a list of changes starts here, after two entries of -1 that a search may step back onto
SPARE = 16  # entries that may be written after a list's end
AT_ONCE = 10  # changes that are listed for a word, needed or not: spare ones cost less than a branch guessed wrong
TOGETHER = 4  # vertical modes that make one entry in the list of codes


@compiled
def list_changes(row: Array, width: int, changes: Array) -> None:
    count, before = U(FIRST), U(0)
    for index in range(len(row)):
        edges = row[index] ^ (row[index] << U(1) | before)
        before = row[index] >> U(63)
        at, count = count, count + count_ones(edges)
        while at < count:
            for _ in range(AT_ONCE):
                changes[at] = U(index * 64) + lowest_one(edges)
                edges &= edges - U(1)
                at += U(1)
    for spare in range(TOGETHER):
        changes[count + U(spare)] = width


@compiled
def code_clustered(line: Array, above: Array, width: int, table: Array, codes: Array) -> np.uint64:
    """From the lists of changes. Returns the number of codes."""
    a0, a, b, count = -1, FIRST, FIRST, U(0)  # a and b index a1 and b1, and are both odd in a black run
    while a0 < width:
        while above[U(b)] <= a0:
            b += 2
        plain = TOGETHER
        while plain == TOGETHER:
            plain, code, size = 0, U(0), U(0)
            while plain < TOGETHER:
                a1 = line[U(a + plain)]
                offset = U(a1 - above[U(b + plain)] + REACH)
                if offset > U(2 * REACH) or above[U(b + plain + 1)] <= a1 or above[U(b + plain - 1)] > a1:
                    break
                entry = table[MODES, offset]
                code, size = code << (entry & LENGTH) | entry >> LENGTH_BITS, size + (entry & LENGTH)
                a0, plain = a1, plain + 1
            codes[count] = code << LENGTH_BITS | size
            a, b, count = a + plain, b + plain, count + U(1)
        a1, b1, b2 = line[U(a)], above[U(b)], above[U(b + 1)]
        if b2 < a1:
            codes[count] = table[MODES, PASS]
            a0, b, count = b2, b + 2, count + U(1)
        elif abs(a1 - b1) <= REACH:
            codes[count] = table[MODES, U(a1 - b1 + REACH)]
            b = b - 1 if above[U(b - 1)] > a1 else b + 1
            a0, a, count = a1, a + 1, count + U(1)
        else:
            a2, black = line[U(a + 1)], a & 1
            codes[count] = table[MODES, HORIZONTAL]
            count = code_run(a1 - max(a0, 0), black, table, codes, count + U(1))
            count = code_run(a2 - a1, 1 - black, table, codes, count)
            a0, a = a2, a + 2
    return count
