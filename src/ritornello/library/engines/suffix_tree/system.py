"""The few operations that differ when compiled. `compiled` holds the other form of each."""

import os
from functools import cache

import numpy as np
from numpy.typing import NDArray

from ritornello.library.engines.suffix_tree.state import DESCRIPTOR, PAGE_WORDS, BufferPool

STRIDE, MIXER, MIXER_SHIFT, CHECKSUM_MASK = 0x9E3779B1, 0x85EBCA6B, 15, 0x7FFFFFFF
"""The constants of the pages' multiply-xorshift checksum. They are part of the stored format."""


def word(pool: BufferPool, at: int) -> int:
    """A word of a buffered page. Compiled, it is widened, so that every function has one signature."""
    return pool.words[at]


def byte(letters: memoryview, at: int) -> int:
    """A letter, widened likewise."""
    return letters[at]


def checksum(pool: BufferPool, first_word: int, page: int) -> int:
    """A sum of a page's words after the first, each scrambled with its place and the page's number.

    Unlike a CRC it vectorises, so that it costs less than reading the page.
    """
    size = pool.state[PAGE_WORDS]
    mixed = np.frombuffer(pool.words, np.uint32, size - 1, 4 * first_word + 4) + _salts(size)
    mixed *= np.uint32(MIXER)
    mixed ^= mixed >> MIXER_SHIFT
    return (int(mixed.sum()) + page) & CHECKSUM_MASK


@cache
def _salts(size: int) -> NDArray[np.uint32]:
    return np.arange(size - 1, dtype=np.uint32) * np.uint32(STRIDE)


def read_page(pool: BufferPool, first_word: int, file: int, place: int) -> bool:
    """Fill a frame, and tell whether the file had the whole page."""
    size = 4 * pool.state[PAGE_WORDS]
    frame = pool.letters[4 * first_word : 4 * first_word + size]
    return read_at(pool.state[DESCRIPTOR + file], frame, place * size) == size


def write_page(pool: BufferPool, first_word: int, file: int, place: int) -> bool:
    """Write a frame. Where this raises `OSError`, the compiled form gives False."""
    size = 4 * pool.state[PAGE_WORDS]
    frame = pool.letters[4 * first_word : 4 * first_word + size]
    return write_at(pool.state[DESCRIPTOR + file], frame, place * size) == size


def read_at(descriptor: int, buffer: memoryview, offset: int) -> int:
    if hasattr(os, "pread"):  # Forked processes share a file's position.
        data = os.pread(descriptor, len(buffer), offset)
    else:
        os.lseek(descriptor, offset, os.SEEK_SET)
        data = os.read(descriptor, len(buffer))
    buffer[: len(data)] = data
    return len(data)


def write_at(descriptor: int, buffer: memoryview, offset: int) -> int:
    os.lseek(descriptor, offset, os.SEEK_SET)
    written = 0
    while written < len(buffer):
        written += os.write(descriptor, buffer[written:])
    return written
