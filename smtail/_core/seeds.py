"""From any spelling of ``rng`` to a generator, or to a seed."""

from numbers import Integral

import numpy as np

from smtail._core.errors import InputError
from smtail._core.limits import LARGEST_SEED
from smtail._core.typing import Seed
from smtail._core.validation import whole


def as_generator(rng: Seed) -> np.random.Generator:
    """A generator that can spawn independent streams."""
    if isinstance(rng, Integral):
        return np.random.default_rng(whole(rng, "rng", 0, LARGEST_SEED))
    if isinstance(rng, np.random.RandomState):
        # Its legacy seeding cannot spawn, so it seeds a generator that can.
        return np.random.default_rng(rng.randint(2**32, size=4, dtype=np.uint32))
    try:
        return np.random.default_rng(rng)
    except (TypeError, ValueError) as error:
        raise InputError(f"rng must be a seed of 0 or more, a numpy Generator or None, not {rng!r}.") from error


def fixed_seed(rng: Seed, bits: int = 32) -> int:
    """An integer that reproduces a run. It can be printed in a report and can key a cache."""
    if isinstance(rng, Integral):
        return whole(rng, "rng", 0, LARGEST_SEED)
    return int(as_generator(rng).integers(2**bits))
