"""One kind of layer from the family `layers`, at any size and in a batch of any length."""

import numpy as np

from .layers import KINDS
from .loading.layer import LayerInstance

LAYERS = True
CHOICES = {"kind": tuple(KINDS)}


def generate(size: int, seed: int, kind: str = "entropy", batch: int = 1) -> LayerInstance:
    if not isinstance(batch, int) or batch < 1:
        raise ValueError(f"batch must be a whole number of at least 1, not {batch!r}")
    return KINDS[kind](size, batch, np.random.default_rng(seed))
