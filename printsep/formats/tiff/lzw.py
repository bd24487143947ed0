"""An LZW encoder for TIFF that takes its input in pieces. Libraries code only whole strips, and a plate is one."""

import numpy as np

from printsep.core import Array
from printsep.jit.compiled import compiled

CLEAR, END, FIRST_FREE, FULL = 256, 257, 258, 4094
SLOTS = 1 << 14
CODE_BITS, CODE_MASK = 12, 0xFFF
GOLDEN_HASH = 40503  # 2¹⁶ over the golden ratio


@compiled
def _put(code: int, free: int, held: int, count: int, out: Array, size: int) -> tuple[int, int, int]:
    width = 9 + (free >= 512) + (free >= 1024) + (free >= 2048)
    held, count = (held << width | code) & 0xFFFFFF, count + width
    while count >= 8:
        count -= 8
        out[size], size = held >> count & 0xFF, size + 1
    return held, count, size


@compiled
def _feed(data: Array, last: bool, state: Array, table: Array, out: Array) -> int:
    """`table` hashes (string, byte) to a code, both in one entry."""
    string, free, held, count = state
    size = 0
    for byte in data:
        if string < 0:
            held, count, size = _put(CLEAR, free, held, count, out, size)
            string = int(byte)
            continue
        key = string << 8 | byte
        slot = (key * GOLDEN_HASH >> 8) % SLOTS
        while table[slot] and table[slot] >> CODE_BITS != key:
            slot = (slot + 1) % SLOTS
        if table[slot]:
            string = table[slot] & CODE_MASK
            continue
        held, count, size = _put(string, free, held, count, out, size)
        table[slot], string, free = key << CODE_BITS | free, int(byte), free + 1
        if free == FULL:
            held, count, size = _put(CLEAR, free, held, count, out, size)
            table[:], free = 0, FIRST_FREE
    if last:
        held, count, size = _put(string, free, held, count, out, size)
        held, count, size = _put(END, free + 1, held, count, out, size)
        out[size], size = held << (8 - count) & 0xFF, size + (count > 0)
    state[0], state[1], state[2], state[3] = string, free, held, count
    return size


class Compressor:
    """Used like `zlib.compressobj()`."""

    def __init__(self) -> None:
        self._state, self._table = np.array([-1, FIRST_FREE, 0, 0], np.int64), np.zeros(SLOTS, np.uint32)

    def compress(self, data: bytes, last: bool = False) -> bytes:
        out = np.empty(2 * len(data) + 16, np.uint8)
        return out[: _feed(np.frombuffer(data, np.uint8), last, self._state, self._table, out)].tobytes()

    def flush(self) -> bytes:
        return self.compress(b"", last=True)
