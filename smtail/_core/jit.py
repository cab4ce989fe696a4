"""One way to compile a kernel."""

from collections.abc import Callable
from typing import Any

import numba

from smtail._core.errors import SmtailWarning, warn


def kernel(function: Callable[..., Any], **options: Any) -> Any:
    """Compile on first use and cache on disk. Division by zero gives inf or NaN, as in numpy."""
    options = {"error_model": "numpy", "nogil": True, **options}
    try:
        return numba.njit(function, cache=True, **options)
    except RuntimeError as error:
        if "cannot cache" not in str(error):
            raise
        warn(SmtailWarning("No folder can hold compiled code, so each run compiles anew. Set NUMBA_CACHE_DIR."))
        return numba.njit(function, **options)


def summing_kernel(function: Callable[..., Any]) -> Any:
    """A kernel whose sums and products may be reordered, which lets the compiler vectorise them."""
    return kernel(function, fastmath={"reassoc", "contract"})
