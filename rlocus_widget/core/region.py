"""The part of the s-plane in which a locus is complete."""

import math
from dataclasses import dataclass

import numpy as np

from .arrays import Bools, Complexes, Floats


@dataclass(frozen=True)
class Region:
    """Re s ≥ left and |Im s| ≤ top. The default is the whole plane."""

    left: float = -math.inf
    top: float = math.inf

    def holds(self, s: Complexes, slack: Floats | float = 0.0) -> Bools:
        """Which points are inside, or outside by no more than `slack`."""
        return np.asarray((s.real + slack >= self.left) & (np.abs(s.imag) - slack <= self.top))

    def touches(self, s: Complexes, radius: Floats) -> bool:
        """Whether an edge passes within `radius` of any of the points."""
        return bool((self.holds(s, radius) & ~self.holds(s, -radius)).any())

    def widened(self, margin: float) -> "Region":
        """The region with both edges moved outwards."""
        return Region(self.left - margin, self.top + margin)
