"""The key rate of entanglement-based BB84 with d symbols, before error correction and in nats.

It is the least D(G(rho), Z(G(rho))) over the states that fit what Alice and Bob observe. The Kraus map G is
the loss in Bob's device, which differs by mode. The pinching Z is Alice's reading of her symbol. Bob's modes
beyond the first d flag a round in which he gets no symbol.
"""

import itertools

import numpy as np
import scipy.sparse as sp
from scipy.special import entr

from ..solver import Problem, QuantumRelativeEntropy, Zero, svec
from .arrays import Table
from .loading.instance import Instance
from .quantum import parties

# The weight of each flag, beside 1 for all rounds with a symbol.
_FLAGGED = 0.1


def generate(size: int, seed: int, error_rate: float = 0.05) -> Instance:
    """The size is the order of rho. Both bases have the `error_rate`.

    Each round with a symbol leaves Eve an uncertainty of at least ln d less the entropy of an error. The
    observations are those of the attack that attains this, so it is the optimum.
    """
    d, modes = parties(size)
    if not 0.0 < error_rate <= 1.0 - 1.0 / d:
        raise ValueError(f"error_rate must be above 0 and at most 1 - 1/{d}, not {error_rate}")
    errors = np.r_[1.0 - error_rate, np.full(d - 1, error_rate / (d - 1))]
    kraus = np.tile(np.sqrt(np.random.default_rng(seed).uniform(0.5, 1.0, modes)), d)  # its diagonal
    loss = np.outer(kraus, kraus)
    has_symbol = np.tile(np.arange(modes) < d, d)
    attack = (_bell_mixture(np.outer(errors, errors), modes) + np.diag(~has_symbol) * _FLAGGED / d) / loss
    attack /= np.trace(attack)

    # They know each outcome's share in the key basis, how often the other basis agrees, and Alice's state.
    outcomes = [np.diag(row) for row in np.diag(kraus**2)]
    agreement = loss * _bell_mixture(np.outer(np.ones(d), np.eye(d)[0]), modes)
    pairs = (np.outer(first, second) for first, second in itertools.combinations(np.eye(d), 2))
    coherences = [np.kron(pair + pair.T, np.eye(modes)) for pair in pairs]
    observed = np.array([svec(observable) for observable in (*outcomes, agreement, *coherences)])

    # The variables are (t, svec rho).
    i, j = np.tril_indices(size)
    G = sp.diags_array(loss[i, j])
    Z = sp.diags_array(1.0 * (i // modes == j // modes))
    A = sp.block_array([[None, sp.csr_array(observed)], [-sp.eye_array(1), None], [None, -G], [None, -Z @ G]])
    b = np.r_[observed @ svec(attack), np.zeros(1 + 2 * i.size)]
    problem = Problem(np.r_[1.0, np.zeros(i.size)], A, b, [Zero(len(observed)), QuantumRelativeEntropy(size)])
    symbols = (loss * attack).diagonal() @ has_symbol
    return Instance(problem, optimum=float(symbols * (np.log(d) - entr(errors).sum())), status="optimal")


def _bell_mixture(weights: Table, modes: int) -> Table:
    """The weights are by the shift of the symbol and then of the phase, whose sign must not matter."""
    d = len(weights)
    symbols = np.arange(d)
    waves = np.cos(2.0 * np.pi / d * np.multiply.outer(symbols - symbols[:, None], symbols))
    mixture = np.zeros((d * modes, d * modes))
    for shift in symbols:
        places = symbols * modes + (symbols + shift) % d
        mixture[np.ix_(places, places)] = waves @ weights[shift] / d
    return mixture
