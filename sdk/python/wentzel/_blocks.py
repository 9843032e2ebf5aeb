"""The blocks of a call as arrays, with a row per column of the block and an entry per path."""

import mmap
import os
from typing import Any

import numpy as np

from . import wentzel_pb2 as pb
from ._model import Array

_NUMBER = np.dtype("<f8")


def map_memory(descriptor: int, size: int) -> mmap.mmap | None:
    """Map the host's memory. Without it, blocks travel in messages."""
    try:
        # A wrapper script may have closed the descriptor, and its number may now be that of another file.
        return mmap.mmap(descriptor, size) if size and os.fstat(descriptor).st_size == size else None
    except OSError:
        return None


class Blocks:
    """Finds the blocks of one call, and collects the outputs that go in its reply."""

    def __init__(self, memory: mmap.mmap | None) -> None:
        self._memory = memory
        self._outputs: dict[int, Array] = {}

    def input(self, block: pb.Block) -> Array:
        """Return an array that cannot be written to."""
        if block.place == pb.Block.SHARED:
            array = self._shared(block)
        else:
            array = np.frombuffer(block.data, _NUMBER).reshape(block.columns, block.paths)
        array.flags.writeable = False
        return array

    def output(self, block: pb.Block) -> Array:
        """Return an array to fill."""
        if block.place == pb.Block.SHARED:
            return self._shared(block)
        self._outputs[block.slot] = np.empty((block.columns, block.paths), _NUMBER)
        return self._outputs[block.slot]

    def replies(self) -> list[bytes]:
        """Return the outputs by slot."""
        return [self._outputs[slot].tobytes() for slot in range(len(self._outputs))]

    def _shared(self, block: pb.Block) -> Array:
        if self._memory is None:
            raise ValueError("a block lies in shared memory, but none is mapped")
        size = _NUMBER.itemsize
        return np.ndarray(
            (block.columns, block.paths), _NUMBER, self._memory, block.offset * size, (block.stride * size, size))


def fill(out: Array, value: Any, what: str, axes: tuple[str, ...] = ()) -> None:
    """Copy a model's answer, which has one level of lists for each of axes, and then a Column.

    Numpy's own broadcasting would spread a misshapen answer over the wrong axis without complaint.
    """
    if not axes:
        column = np.asarray(value)
        if column.dtype.kind not in "biuf" or column.shape not in ((), out.shape):
            raise ValueError(f"{what} must be a real number or an array of shape {out.shape}, not {_sketch(value)}")
        out[:] = column
        return
    listed = isinstance(value, (list, tuple)) or np.ndim(value) > 0
    if not listed or len(value) != len(out):
        raise ValueError(f"{what} must be a list with an entry per {axes[0]} ({len(out)}), not {_sketch(value)}")
    for i, entry in enumerate(value):
        fill(out[i], entry, f"{what}[{i}]", axes[1:])


def _sketch(value: object) -> str:
    if isinstance(value, np.ndarray):
        return f"an array of {value.dtype} with shape {value.shape}"
    return f"a list of {len(value)}" if isinstance(value, (list, tuple)) else repr(value)
