"""How much searching is done. Reading a case needs these, and must not wait for Numba."""

ROUNDS = 6
WALKS = 8
"""In each round, however many workers there are, so that the result depends on the seed alone."""
_MOVES_FOR_EACH_STREAM = 8_000


def default_budget(streams: int) -> int:
    """The number of moves in all."""
    return ROUNDS * WALKS * _MOVES_FOR_EACH_STREAM * streams
