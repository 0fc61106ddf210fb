"""How much work goes to a thread at a time. Work is counted in multiply-adds of whole strips."""

from functools import lru_cache

from ..runtime import cutoffs
from ..runtime.arrays import round_up

# Below this (about 0.1 ms), waking a thread costs more than it gives.
THREADED_WORK = 100_000
# And this takes a tenth of a second or less, after which Python gets its turn.
SLICE_WORK = 20_000_000
TASKS_EACH = 3


@lru_cache(512)
def cut_product(
    rows: int, strips: int, depth: int, threads: int, most_rows: int, tile_rows: int
) -> tuple[int, list[tuple[int, int, int]]]:
    """The height of a band, and tasks (top row, first strip, stop).

    The tasks shrink towards the end, so that the threads finish together even if one of them is slower.
    """
    bands = max(-(-rows // most_rows), -(-threads // strips))
    height = round_up(-(-rows // bands), tile_rows)
    least, most = (work // (height * depth) + 1 for work in (THREADED_WORK // 2, SLICE_WORK))
    # Python hands out one task at a time, so many threads get only a few each.
    least, tasks = max(least, bands * strips // (TASKS_EACH * threads) * (threads > cutoffs.OWN_PANELS)), []
    for top in range(0, rows, height):
        left, later = 0, (rows - top - 1) // height * strips
        while left < strips:
            share = strips if threads == 1 else (later + strips - left) // (2 * threads)
            tasks.append((top, left, left := min(left + min(max(share, least), most), strips)))
    return height, tasks
