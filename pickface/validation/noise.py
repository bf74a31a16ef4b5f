"""Tells a true gain from noise."""

import numpy as np


def standard_errors_better(efforts_s: np.ndarray, than_s: np.ndarray) -> float:
    """The mean gain on the same orders, in standard errors of that mean."""
    gains_s = than_s - efforts_s
    return float(gains_s.mean() / max(gains_s.std() / np.sqrt(len(gains_s)), 1e-12))
