"""Lets several threads diffuse strips to a palette at the same time, each a little behind the strip above.

A strip is diffused in legs, from left to right. A leg needs only that the strip above is some steps further on,
so a second thread can follow the first across the picture. Whoever needs a leg runs it, and so nobody waits for
a thread that has other work.
"""

import threading
from collections.abc import Callable

from printsep.core import Array

LEGS = 5  # A strip can start when the one above has run two of them.


class Relay:
    """One strip. `run(first, last)` takes those steps, and fills `out` and `below`, the errors for the next strip.

    The strip `above` must stay `lead` steps ahead.
    """

    def __init__(
        self, run: Callable[[int, int], None], out: Array, below: Array, above: "Relay | None", lead: int
    ) -> None:
        self.below, self._out, self._lead = below, out, lead
        self._run: Callable[[int, int], None] | None = run
        self._above, self._done, self._turn = above, 0, threading.Lock()
        if two_above := above and above._above:
            two_above.finished()  # or a crop from far down would hold all strips above it at once

    def _reach(self, step: int) -> None:
        steps = len(self._out)
        while self._done < min(step, steps):
            with self._turn:
                if self._run is None or self._done >= step:
                    return
                last = min(self._done + -(-steps // LEGS), steps)
                if self._above:
                    self._above._reach(last + self._lead)
                self._run(self._done, last)
                self._done = last
                if last == steps:
                    self._run = self._above = None

    def finished(self) -> Array:
        self._reach(len(self._out))
        return self._out
