"""CCITT Group 4 (ITU-T T.6), a band at a time, so that a plate never has to be in memory.

The names a0, a1, a2, b1 and b2 are the standard's: a0 is where coding stands, a1 and a2 are the next changes
of colour in the row, b1 is the next change to the other colour in the row above, and b2 the one after it.
"""
