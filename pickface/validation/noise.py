"""Measures whether a difference between two plans' costs is more than sampling noise."""

import numpy as np


def standard_errors_better(efforts_s: np.ndarray, than_s: np.ndarray) -> float:
    """Returns the paired t statistic: by how many standard errors `efforts_s` is below `than_s`, order by order."""
    gains_s = than_s - efforts_s
    return float(gains_s.mean() / max(gains_s.std() / np.sqrt(len(gains_s)), 1e-12))
