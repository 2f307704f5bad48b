"""Cuts regular CSV into columns with arrays, so that only the distinct cells ever become Python text."""

from functools import partial

import numpy as np
import pandas as pd

from goldless.data.grid import Batch, Piece
from goldless.support.arrays import Ints

_QUOTE, _NEWLINE = b'"\n'
_LONG = 64  # bytes, beyond which cells seldom repeat
_MASKS = np.array([2 ** (8 * length) - 1 for length in range(9)], np.uint64)


def split(text: str, separator: str) -> Batch | None:
    """Whole lines as a batch. None where the csv module must judge them, as for a quotation mark inside a cell."""
    text = text.replace("\r\n", "\n") if "\r" in text else text
    if "\r" in text or "\0" in text or separator == " " or not separator.isascii():
        return None
    content = text.encode() + b"\n" * (not text.endswith("\n"))
    padded = content + bytes(_LONG + 8)
    codes = np.frombuffer(content, np.uint8)
    edge = (codes == ord(separator)) | (codes == _NEWLINE)
    ends = np.flatnonzero(edge)
    if '"' in text:
        quotes = np.flatnonzero(codes == _QUOTE)
        edge[quotes] = True  # a doubled mark closes and opens again
        if len(quotes) % 2 or not (edge[quotes[::2] - 1].all() and edge[quotes[1::2] + 1].all()):
            return None
        ends = ends[np.searchsorted(quotes, ends) % 2 == 0]
    starts = np.append(0, ends[:-1] + 1)
    last = np.flatnonzero(codes[ends] == _NEWLINE)
    sizes = np.diff(last, prepend=-1)
    first = last - sizes + 1
    sizes[starts[first] == ends[last]] = 0
    quoted = codes[starts] == _QUOTE
    return Batch(sizes, partial(_column, padded, starts + quoted, ends - quoted, first, sizes))


def _column(content: bytes, starts: Ints, ends: Ints, first: Ints, sizes: Ints, index: int) -> Piece:
    cell = first + np.where(index < sizes, index, 0)
    starts, ends = starts[cell], np.where(index < sizes, ends[cell], starts[cell])
    lengths = ends - starts
    if lengths.max() > _LONG:
        kinds = example = np.arange(len(cell))
    else:
        # The eight bytes from each place, as one number. Cells are told apart by one such word after another.
        words = np.ndarray(len(content) - 7, "<u8", content, strides=(1,))
        kinds = np.zeros(len(cell), np.int64)
        for offset in range(0, lengths.max(), 8):
            word = pd.factorize(words[starts + offset] & _MASKS[np.clip(lengths - offset, 0, 8)])[0]
            kinds = pd.factorize(kinds * len(cell) + word)[0] if offset else word
        example = np.empty(kinds.max() + 1, int)
        example[kinds] = np.arange(len(cell))
    joined = b"\0".join(map(content.__getitem__, map(slice, starts[example].tolist(), ends[example].tolist())))
    levels = joined.decode().replace('""', '"').split("\0")
    return kinds.astype(np.min_scalar_type(len(levels))), np.fromiter(levels, object, len(levels))
