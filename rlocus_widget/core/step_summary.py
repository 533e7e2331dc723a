"""A step response over a horizon of its own choice, with overshoot and settling time."""

import math
from dataclasses import dataclass

import numpy as np

from .arrays import Floats, allowing_infinities
from .delay_stability import crossovers
from .plant import Plant
from .stability import Stability
from .step_response import closed_loop_step

SETTLING_BAND = 0.02
_SAMPLES = 1200
# More swings than this cannot be told apart in a plot.
_MOST_PERIODS = 80
# An unstable response is shown until it has grown to this size.
_RUNAWAY = 8.0
_MAX_EXTENSIONS = 12
# A companion view must not hold the kernel for more than about a second.
_WORK = 3e9


@dataclass(frozen=True, eq=False)
class StepSummary:
    """The response, and its figures where the loop is stable and they exist."""

    t: Floats
    y: Floats
    final: float | None = None
    overshoot: float | None = None  # as a share of the final value
    peak: complex | None = None  # time + j·value
    settling_time: float | None = None


@allowing_infinities
def summarise_step(stability: Stability, k: float, slowest_root: complex | None) -> StepSummary:
    """The response at gain `k`. `slowest_root`, if known, is the rightmost closed-loop root."""
    plant, side = stability.plant, stability.side(k or 1)
    delay = plant.delay
    omega = crossovers(side, k).omega if k else np.empty(0)
    rate = abs(slowest_root or 0) or omega.min(initial=np.inf)
    horizon = max(6 * delay, 10 / (rate if rate < np.inf else side.loop.scale))
    swing = abs(slowest_root.imag) if slowest_root is not None else omega.min(initial=np.inf)
    longest = _MOST_PERIODS * 2 * np.pi / swing if 0 < swing < np.inf else np.inf
    longest = max(longest, 6 * delay)
    status = stability.verdict(k).status
    if status != "stable" or not k:
        return _unsettled(plant, k, 3 * horizon, longest if status == "unstable" else 0)
    if slowest_root is not None and slowest_root.real < 0:
        horizon = max(horizon, delay - 7 / slowest_root.real)
    final = _final_value(stability, k)
    for _ in range(_MAX_EXTENSIONS):
        horizon = min(horizon, longest)
        t, y = _sampled(plant, k, horizon)
        band = SETTLING_BAND * (abs(final) or np.abs(y).max())
        settled = t[np.abs(y - final) > band].max(initial=0)
        if settled < 0.65 * horizon or horizon == longest:
            break
        horizon *= 3
    if 0 < settled < 0.45 * horizon:
        t, y = _sampled(plant, k, max(1.6 * settled, 3 * delay))
    return _measured(plant, k, StepSummary(t, y, final), band, settled < 0.9 * horizon)


def _final_value(stability: Stability, k: float) -> float:
    first = stability.side(k).profile.intervals
    # |L(0)| = k·e^(−t), and L(0) is negative where the phase of −L is a whole turn.
    inverse = np.exp(first.t[0, 0] - math.log(abs(k))) * (-1 if first.on_level[0, 0] else 1)
    return float(1 / (1 + inverse))


def _sampled(plant: Plant, k: float, horizon: float) -> tuple[Floats, Floats]:
    delay = plant.delay
    t = np.linspace(0, horizon, _SAMPLES)
    early = delay + np.geomspace(1e-5, 1, 60) * 20 * t[1]
    kinks = delay * np.arange(1, min(horizon / delay, 150)) if delay else np.empty(0)
    t = np.unique(np.concatenate([t, early[early < horizon], kinks, kinks * (1 - 1e-12)]))
    return t, closed_loop_step(plant, k, t, _WORK)


def _unsettled(plant: Plant, k: float, horizon: float, longest: float) -> StepSummary:
    """Long enough to see an unstable loop grow, and short enough to see how it began."""
    for _ in range(_MAX_EXTENSIONS):
        t, y = _sampled(plant, k, horizon)
        runaway = t[np.abs(y) > _RUNAWAY * max(1, abs(y[t >= plant.delay][0]))].min(initial=np.inf)
        if runaway < np.inf and runaway - plant.delay > 0.7 * (horizon - plant.delay):
            break
        if runaway < np.inf:
            horizon = plant.delay + 1.2 * (runaway - plant.delay)
        elif 2 * horizon <= longest / 3:
            horizon *= 2
        else:
            break
    return StepSummary(t, y)


def _measured(
    plant: Plant, k: float, rough: StepSummary, band: float, settles: bool
) -> StepSummary:
    """Sample again around the peak and the last exit from the band."""
    t, y, final = rough.t, rough.y, rough.final or 0.0
    top = int(np.argmax(y * math.copysign(1, final)))
    last = int(np.flatnonzero(np.abs(y - final) > band).max(initial=0))
    closer = [np.linspace(t[max(i - 1, 0)], t[min(i + 1, len(t) - 1)], 200) for i in (top, last)]
    around_top, around_last = np.split(closed_loop_step(plant, k, np.concatenate(closer), _WORK), 2)
    best = int(np.argmax(around_top * math.copysign(1, final)))
    peak = max(
        complex(closer[0][best], around_top[best]),
        complex(t[top], y[top]),
        key=lambda point: point.imag * final,
    )
    overshoot = max(peak.imag / final - 1, 0) if final else None
    settling = float(closer[1][np.abs(around_last - final) > band].max(initial=t[last]))
    shown = peak if overshoot and overshoot > 1e-4 else None
    return StepSummary(t, y, final, overshoot, shown, settling if settles else None)
