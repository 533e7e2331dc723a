"""What `root_locus` and `delay_locus` return."""

import math
from dataclasses import dataclass, field

import numpy as np

from .arrays import Complexes, Floats, allowing_infinities
from .errors import InputError, real_number
from .plant import Plant
from .region import Region
from .sweep import Sweep


@dataclass(frozen=True, eq=False)
class Branch:
    """The path `s` of one root, with the gain `k` at each point, as |k| grows."""

    s: Complexes
    k: Floats


@dataclass(frozen=True)
class Crossing:
    """A root on Re s = sigma0. As |k| grows it enters (+1) or leaves (−1) the region."""

    s: complex
    k: float
    direction: int


@dataclass(frozen=True)
class BranchPoint:
    """A point where `multiplicity` roots meet."""

    s: complex
    k: float
    multiplicity: int


@dataclass(frozen=True, eq=False)
class DelayBranch:
    """The path `s` of one root, with the delay `h` at each point."""

    s: Complexes
    h: Floats


@dataclass(frozen=True)
class DelayCrossing:
    """A root on Re s = sigma0. As h grows it enters (+1) or leaves (−1) the region."""

    s: complex
    h: float
    direction: int


@dataclass(frozen=True)
class DelayBranchPoint:
    """A point where `multiplicity` roots meet."""

    s: complex
    h: float
    multiplicity: int


@dataclass(frozen=True, eq=False, repr=False)
class Locus:
    """What both kinds of locus have."""

    plant: Plant
    sigma0: float
    omega_max: float | None
    _sweeps: dict[int, Sweep] = field(repr=False)  # by the sign of the parameter

    def _roots(self, sign: int, t: float | None) -> Complexes:
        if t is None:
            poles = self.plant.poles
            roots = poles[region_of(self).holds(poles, 1e-14 * np.abs(poles))]
        else:
            roots = self._sweeps[sign].roots(t)
        return roots[np.lexsort((-roots.imag, -roots.real))]


@dataclass(frozen=True, eq=False, repr=False)
class GainLocus(Locus):
    """The closed-loop roots in the region for kmin ≤ k ≤ kmax."""

    kmin: float
    kmax: float
    branches: tuple[Branch, ...]
    crossings: tuple[Crossing, ...]
    branch_points: tuple[BranchPoint, ...]

    @allowing_infinities
    def roots_at(self, k: float) -> Complexes:
        """Every root in the region at gain `k`, with multiplicity, rightmost first."""
        k = _in_range("k", k, self.kmin, self.kmax)
        return self._roots(1 if k > 0 else -1, math.log(abs(k)) if k else None)


@dataclass(frozen=True, eq=False, repr=False)
class DelayLocusData(Locus):
    """The closed-loop roots in the region at gain k for 0 ≤ h ≤ hmax."""

    k: float
    hmax: float
    branches: tuple[DelayBranch, ...]
    crossings: tuple[DelayCrossing, ...]
    branch_points: tuple[DelayBranchPoint, ...]

    @allowing_infinities
    def roots_at(self, h: float) -> Complexes:
        """Every root in the region at delay `h`, with multiplicity, rightmost first."""
        h = _in_range("h", h, 0, self.hmax)
        return self._roots(1, h if self.k else None)


def region_of(locus: Locus) -> Region:
    """The region in which `locus` is complete."""
    return Region(locus.sigma0, locus.omega_max or math.inf)


def sweeps_of(locus: Locus) -> dict[int, Sweep]:
    """The traced curves behind `locus`, by the sign of the parameter. For drawing."""
    return locus._sweeps


def _in_range(name: str, value: float, low: float, high: float) -> float:
    value = real_number(name, value)
    nearest = min(max(value, low), high)
    if abs(value - nearest) > 1e-14 * abs(nearest):
        raise InputError(
            f"{name} = {value:g} is outside the traced range from {low:g} to {high:g}."
        )
    return nearest
