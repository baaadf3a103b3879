"""Cut an image into blocks, and work through them. A block is an array of pixel numbers."""

from collections.abc import Callable, Iterable
from itertools import chain
from typing import TypeVar

import numpy as np

from ..._numerics.arrays import IntArray
from ..._runtime import threads

Result = TypeVar("Result")
Progress = Callable[[int], Iterable[int]]

_GROUPS_PER_STEP = 64  # Between two steps, the progress bar moves and Ctrl-C is seen.


def cut_into_blocks(numbers: IntArray, side: int, shift: Iterable[int] = (0, 0)) -> list[IntArray]:
    """Return the blocks that hold a usable pixel.

    ``numbers`` is an image of pixel numbers, with −1 for no-data, or a table's usable pixels.
    ``shift`` moves the grid, so that the first blocks lack that many rows and columns.
    """
    down, across = shift
    if numbers.ndim == 1:
        return np.split(numbers, range(side**2 - down * side, len(numbers), side**2))
    n_rows, n_cols = numbers.shape
    padding = [(down, -(n_rows + down) % side), (across, -(n_cols + across) % side)]
    image = np.pad(numbers, padding, constant_values=-1)
    blocks = image.reshape(len(image) // side, side, -1, side).swapaxes(1, 2).reshape(-1, side**2)
    sizes = np.count_nonzero(blocks >= 0, axis=1)
    return np.split(blocks[blocks >= 0], np.cumsum(sizes[sizes > 0])[:-1])


def block_ids(blocks: list[IntArray]) -> IntArray:
    """Return, for each pixel of ``np.concatenate(blocks)``, the index of its block."""
    return np.repeat(np.arange(len(blocks)), list(map(len, blocks)))


def map_blocks(
    work: Callable[[list[IntArray]], Iterable[Result]],
    blocks: list[IntArray],
    group_size: int,
    progress: Progress = threads.interruptible_range,
) -> list[Result]:
    """Return one result for each block. ``work`` takes a group of blocks, and runs in a thread.

    The blocks are visited in the order of the user's array, so that a lazy array is read once.
    """
    order = np.argsort([block[0] for block in blocks])
    groups = [[blocks[i] for i in order[part]] for part in threads.blocks(len(blocks), group_size)]
    steps = threads.blocks(len(groups), _GROUPS_PER_STEP)
    results: list[Result] = []
    for step in progress(len(steps)):
        results += chain.from_iterable(threads.parallel_map(work, groups[steps[step]]))
    return [results[i] for i in np.argsort(order)]
