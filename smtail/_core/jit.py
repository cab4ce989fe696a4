"""One way to compile a kernel."""

import hashlib
from collections.abc import Callable
from functools import cache, partial
from pathlib import Path
from typing import Any

import numba
import numpy as np

from smtail._core.errors import SmtailWarning, warn

_ANY_ORDER = {"reassoc", "contract"}


@cache
def _source_digest() -> str:
    """A digest of every file in the package that holds compiled code."""
    sources = (path.read_bytes() for path in sorted(Path(__file__).parent.parent.rglob("*.py")))
    compiled = (source for source in sources if b"smtail._core.jit import" in source or b"from numba" in source)
    return hashlib.sha256(Path(__file__).read_bytes() + b"".join(compiled)).hexdigest()[:12]


def _call_with_room(function: Callable[..., Any], *arguments: Any) -> Any:
    """Call ``function`` with room for all the frames below it in one block of memory.

    CPython keeps frames in blocks of 16 kB, and asks the system for a new one at each call that crosses the end of the
    last. numba compiles in deep recursion, and loses up to a fifth of its time if a busy loop falls on such an end. A
    frame that declares a large stack gets a block of twice that size, of which it touches nothing.
    """
    return function(*arguments)


_call_with_room.__code__ = _call_with_room.__code__.replace(co_stacksize=2**16)


def kernel(function: Callable[..., Any], **options: Any) -> Any:
    """Compile on first use and cache on disk. Division by zero gives inf or NaN, as in numpy."""
    if numba.config.DISABLE_JIT:
        return np.errstate(all="ignore")(function)
    # numba names a cache file after the function and checks only that function's own file, although the code it holds
    # includes every kernel that the function calls.
    function.__qualname__ += f"_{_source_digest()}"
    options = {"error_model": "numpy", "nogil": True, "no_cfunc_wrapper": True, "cache": True, **options}
    try:
        dispatcher = numba.njit(function, **options)
    except RuntimeError as error:
        if "cannot cache" not in str(error):
            raise
        warn(SmtailWarning("No folder can hold compiled code, so each run compiles anew. Set NUMBA_CACHE_DIR."))
        dispatcher = numba.njit(function, **options | {"cache": False})
    dispatcher.compile = partial(_call_with_room, dispatcher.compile)
    return dispatcher


def summing_kernel(function: Callable[..., Any]) -> Any:
    """A kernel whose sums and products may be reordered, which lets the compiler vectorise them."""
    return kernel(function, fastmath=_ANY_ORDER)


def in_place_kernel(function: Callable[..., Any], **options: Any) -> Any:
    """A kernel that allocates nothing and returns no array. Without reference counting it compiles faster."""
    return kernel(function, _nrt=False, **options)


def inner_kernel(function: Callable[..., Any], **options: Any) -> Any:
    """A kernel that only other kernels call, and that allocates nothing.

    It needs no wrapper for Python and no reference counting, which halves the time to compile it.
    """
    return in_place_kernel(function, no_cpython_wrapper=True, cache=False, **options)


def inner_summing_kernel(function: Callable[..., Any]) -> Any:
    """An `inner_kernel` whose sums and products may be reordered."""
    return inner_kernel(function, fastmath=_ANY_ORDER)


def inlined_kernel(function: Callable[..., Any]) -> Any:
    """An `inner_kernel` that is compiled into each of its callers."""
    # Left unset, the right to reorder sums would come from whichever caller happens to be compiled first.
    return inner_kernel(function, forceinline=True, fastmath=False)


def step_of_kernel(function: Callable[..., Any]) -> Any:
    """A function with one caller, into which numba copies it. That spares compiling all it calls a second time."""
    return inner_kernel(function, inline="always")
