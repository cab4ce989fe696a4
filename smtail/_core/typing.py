"""Type aliases."""

from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

FloatArray: TypeAlias = NDArray[np.float64]
IntArray: TypeAlias = NDArray[np.int64]
BoolArray: TypeAlias = NDArray[np.bool_]

# A float, or an array or pandas object of floats. Which one comes back follows which one went in.
Numeric: TypeAlias = Any
Seed: TypeAlias = int | np.random.Generator | np.random.RandomState | np.random.SeedSequence | None
