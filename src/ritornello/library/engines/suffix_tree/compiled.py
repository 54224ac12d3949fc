"""The algorithms as machine code, down to the system calls that move pages. Importing this imports Numba."""

import ctypes
import os
from collections.abc import Callable
from functools import cache
from inspect import isfunction
from typing import Any

import numpy as np
from llvmlite import ir
from numba import config, types
from numba.extending import intrinsic, overload, register_jitable

from ritornello.library.engines.suffix_tree import (
    SOURCE_DIGEST,
    construction,
    eviction,
    layouts,
    pager,
    records,
    regrouping,
    searching,
    system,
)
from ritornello.library.engines.suffix_tree.state import (
    ADDRESS,
    DESCRIPTOR,
    PAGE_WORDS,
    READ,
    WRITE,
    BufferPool,
)
from ritornello.library.engines.suffix_tree.system import CHECKSUM_MASK, MIXER, MIXER_SHIFT, STRIDE
from ritornello.runtime.jit import kernel

_MODULES = (eviction, pager, records, layouts, construction, regrouping, searching)
_OPTIONS = {"_nrt": False, "error_model": "numpy"}
"""Nothing is allocated, so no references need counting."""

_Transfer = ctypes.CFUNCTYPE(ctypes.c_int64, ctypes.c_int, ctypes.c_void_p, ctypes.c_int64, ctypes.c_int64)
"""The type of `pread` and `pwrite`."""


def run_compiled(function: Callable[..., Any], pool: BufferPool, *arguments: Any) -> Any:
    if config.DISABLE_JIT:
        return function(pool, *arguments)
    for field, transfer in zip((READ, WRITE), _TRANSFERS, strict=True):
        pool.state[field] = ctypes.cast(transfer, ctypes.c_void_p).value or 0
    return _kernel_of(function)(pool.state, *arguments)


@cache
def _kernel_of(function: Callable[..., Any]) -> Callable[..., Any]:
    """Numba would notice a change only in this file, so the name that it caches under depends on them all."""

    def enter(state: Any, *arguments: Any) -> Any:
        return function(_bare_pool(state), *arguments)

    enter.__qualname__ = f"{function.__name__}_{SOURCE_DIGEST:08x}"
    return kernel(enter)


def _find_transfers() -> list[Any]:
    """The C library's `pread` and `pwrite`, or where there are none, calls back into Python."""
    if hasattr(os, "pread"):
        return [ctypes.CDLL(None)[name] for name in ("pread", "pwrite")]
    return [_calling_back(move) for move in (system.read_at, system.write_at)]


def _calling_back(move: Callable[[int, memoryview, int], int]) -> Any:
    def transfer(descriptor: int, address: int, size: int, offset: int) -> int:
        frame = memoryview((ctypes.c_char * size).from_address(address)).cast("B")
        try:
            return move(descriptor, frame, offset)
        except OSError:
            return -1

    return _Transfer(transfer)


_TRANSFERS = _find_transfers()


def _call_transfer(context: Any, function: Any, descriptor: Any, address: Any, size: Any, offset: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        function, descriptor, *others = arguments
        narrow, wide = ir.IntType(32), ir.IntType(64)
        pointer = builder.inttoptr(function, ir.FunctionType(wide, [narrow, wide, wide, wide]).as_pointer())
        return builder.call(pointer, [builder.trunc(descriptor, narrow), *others])

    return types.int64(*[types.int64] * 5), generate


def _point_into_pool(context: Any, state: Any) -> Any:
    """A `BufferPool` of three bare pointers, which calls pass on far faster than three views."""
    pool = types.NamedTuple(
        [types.CPointer(item) for item in (types.int64, types.int32, types.uint8)], BufferPool
    )

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        fields = context.make_array(state)(context, builder, arguments[0]).data
        address = builder.load(builder.gep(fields, [ir.IntType(64)(ADDRESS)]))
        views = [builder.inttoptr(address, context.get_value_type(view)) for view in pool.types[1:]]
        return context.make_tuple(builder, pool, [fields, *views])

    return pool(state), generate


_call, _bare_pool = intrinsic(_call_transfer), intrinsic(_point_into_pool)


def _word(pool: Any, at: Any) -> Any:
    return np.int64(pool.words[at])


def _byte(letters: Any, at: Any) -> Any:
    return np.int64(letters[at])


def _checksum(pool: Any, first_word: Any, page: Any) -> Any:
    total = np.uint32(page)
    for at in range(pool.state[PAGE_WORDS] - 1):
        mixed = np.uint32(np.uint32(pool.words[first_word + 1 + at] + at * STRIDE) * np.uint32(MIXER))
        total = np.uint32(total + (mixed ^ (mixed >> np.uint32(MIXER_SHIFT))))
    return np.int64(total) & CHECKSUM_MASK


def _moving(direction: int) -> Callable[..., Any]:
    def move(pool: Any, first_word: Any, file: Any, place: Any) -> Any:
        state = pool.state
        address, size = state[ADDRESS] + 4 * first_word, 4 * state[PAGE_WORDS]
        return _call(state[direction], state[DESCRIPTOR + file], address, size, place * size) == size

    return move


def _register() -> None:
    """Tell Numba how to compile calls to our plain functions."""
    forms = {
        system.word: _word,
        system.byte: _byte,
        system.checksum: _checksum,
        system.read_page: _moving(READ),
        system.write_page: _moving(WRITE),
    }
    for function, form in forms.items():
        overload(function, jit_options=_OPTIONS, strict=False)(lambda *_, form=form: form)
    for module in _MODULES:
        for member in vars(module).values():
            if isfunction(member) and member.__module__ == module.__name__:
                register_jitable(**_OPTIONS)(member)


_register()
