"""What must hold for every locus. Each check counts the comparisons that it could make."""

from collections import Counter

import numpy as np

from rlocus_widget import GainBoundError, delay_locus, root_locus, stable_delays, stable_gains

from .oracle import count_in_box, root_errors, root_radius, same_points, velocity


def check_gain_problem(problem, seed):
    rng, made = np.random.default_rng(seed), Counter()
    plant = problem.plant
    locus = root_locus(plant, problem.sigma0, problem.kmax, problem.kmin, problem.omega_max)
    gains = [problem.kmax, *(problem.kmax * 10 ** rng.uniform([-0.5, -5], 0))]
    gains += [problem.kmin * rng.uniform(0.01, 1)] * int(problem.kmin < 0)
    for k in gains:
        _check_roots(locus, k, plant.delay, locus.roots_at(k), made)
    for k in gains[1:]:
        _check_bookkeeping(locus, k, [(b.k[0], b.k[-1]) for b in locus.branches], "k", made)
    for branch in locus.branches[:120]:
        _check_branch(locus, branch.s, branch.k, np.full(len(branch.k), plant.delay), made)
    window = _smaller_window(locus, rng)
    if window:
        part = root_locus(plant, problem.sigma0, problem.kmax, problem.kmin, window)
        _check_window(locus, part, gains[1], made)
    ranges = stable_gains(plant, problem.kmax, problem.kmin)
    for k in [*gains[1:], *_around(ranges, problem.kmin, problem.kmax)]:
        _check_stability(plant, k, plant.delay, k, ranges, made)
    return made


def check_delay_problem(problem, seed):
    rng, made = np.random.default_rng(seed), Counter()
    plant = problem.plant
    if len(plant.zeros) > len(plant.poles):
        return made
    k = 1.0 if problem.kind in ("branch_points", "round_numbers") else problem.kmax * rng.random()
    speed = np.abs([*plant.poles, problem.sigma0]).max() or 1.0
    hmax = plant.delay * rng.choice([1, 1.5]) or 1 / speed
    window = problem.omega_max or 100 / hmax
    try:
        locus = delay_locus(plant, k, problem.sigma0, hmax, window)
    except GainBoundError:
        assert abs(k * plant.gain) >= 1
        return made
    delays = [hmax, *(hmax * rng.random(2))]
    for h in delays:
        _check_roots(locus, k, h, locus.roots_at(h), made)
    for h in delays[1:]:
        _check_bookkeeping(locus, h, [(b.h[0], b.h[-1]) for b in locus.branches], "h", made)
    for branch in locus.branches[:120]:
        _check_branch(locus, branch.s, np.full(len(branch.h), k), branch.h, made)
    part = delay_locus(plant, k, problem.sigma0, hmax, window * rng.uniform(0.1, 0.9))
    _check_window(locus, part, delays[1], made)
    ranges = stable_delays(plant, k, hmax)
    for h in [*delays[1:], *_around(ranges, 0, hmax)]:
        _check_stability(plant, k, h, h, ranges, made)
    return made


def _check_roots(locus, k, delay, roots, made):
    plant = locus.plant
    assert (root_errors(plant, k, roots, delay) <= 1).all(), f"a root at {k, delay} is inexact"
    assert (np.sort(roots) == np.sort(roots.conj())).all(), "the roots are not symmetric"
    assert (np.diff(roots.real) <= 0).all(), "the roots are not in order"
    made["residuals"] += len(roots)
    radius = root_radius(plant, k, locus.sigma0, delay)
    if radius is None and not (locus.omega_max and delay):
        return
    right = radius or 2 * (np.abs(roots).max(initial=0) + 50 / delay + abs(locus.sigma0))
    top = min(locus.omega_max or np.inf, radius or np.inf) * (1 - 1.234e-6)
    # Just inside the edge, since poles and roots are put on it on purpose.
    unit = max(abs(locus.sigma0), min(top, 1 / delay) if delay else 0) or top
    suspects = np.append(roots, [point.s for point in locus.crossings[:50]])
    for left in locus.sigma0 + unit * np.array([1.1e-7, 1.3e-4, 7e-2]):
        if left < right and not _blurred(plant, k, delay, suspects, left, top):
            count = count_in_box(plant, k, left, right, top, delay)
            if count is not None:
                inside = np.count_nonzero((roots.real > left) & (np.abs(roots.imag) < top))
                assert inside == count, f"{inside} roots at {k, delay}, but the count is {count}"
                made["counts"] += 1
                return


def _blurred(plant, k, delay, roots, left, top):
    """Whether the edge passes through a cluster that rounding cannot resolve."""
    nearest = np.clip(roots.imag, -top, top) * 1j + left
    return (root_errors(plant, k, nearest, delay) < 30).any()


def _check_bookkeeping(locus, value, spans, name, made):
    """Branches and crossings tell the same story as roots_at."""
    spans = np.array(spans).reshape(-1, 2) / value
    roots = locus.roots_at(value)
    far = 50 * np.abs([*locus.plant.poles, *locus.plant.zeros, 0]).max()
    through_infinity = name == "k" and len(locus.plant.zeros) >= len(locus.plant.poles)
    through_infinity &= not locus.plant.delay
    if through_infinity and (np.abs(roots) > far).any():
        return
    assert np.count_nonzero((spans[:, 0] < 1) & (spans[:, 1] >= 1)) == len(roots)
    assert all(point.s.real == locus.sigma0 for point in locus.crossings)
    if not (locus.omega_max or through_infinity):
        # A pole on the edge that moves out leaves at zero, for either sign of the gain.
        net = sum(p.direction for p in locus.crossings if 0 < getattr(p, name) / value < 1)
        first = np.count_nonzero((spans[:, 0] == 0) & (spans[:, 1] > 0))
        early = sum(p.direction for p in locus.crossings if getattr(p, name) == 0)
        assert early or first + net == len(roots), "roots in less roots out is off"
        made["balances"] += 1


def _check_branch(locus, s, k, h, made):
    """Each chord runs along the exact tangent at both ends, so no step changed branch."""
    plant, over_delay = locus.plant, hasattr(locus, "hmax")
    assert np.isfinite(s).all()
    assert (np.diff(h if over_delay else np.abs(k)) >= 0).all(), "the parameter turns back"
    assert (s.real >= locus.sigma0 - 1e-5 * np.abs(s).max()).all(), "a branch leaves the region"
    moving = k != 0
    assert (root_errors(plant, k[moving], s[moving], h[moving]) <= 3).all(), "a point is inexact"
    features = np.concatenate([plant.poles, plant.zeros])
    chord = np.diff(s)
    tangent = velocity(plant, 1, h, s, over_delay)
    nearest = np.abs(s[:, None] - features).min(axis=1, initial=np.inf)
    with np.errstate(all="ignore"):
        turn = np.maximum(*(np.abs(np.angle(chord / end)) for end in (tangent[:-1], tangent[1:])))
        resolved = np.abs(chord) > 1e-8 * np.abs(s[1:])
        resolved &= np.abs(chord) < 0.6 * np.minimum(nearest[:-1], nearest[1:])
        resolved &= np.diff(h / locus.hmax if over_delay else np.log(np.abs(k))) > 1e-8
    at_junction = np.isin(s, [point.s for point in locus.branch_points])
    resolved &= ~(at_junction[:-1] | at_junction[1:])
    if over_delay:
        resolved &= nearest[1:] > 1e-4 * np.abs(s[1:])
        resolved &= np.diff(h) * np.abs(s[1:]) > 1e-10  # the change of hs stands out of rounding
    assert not (turn[resolved] > 0.3).any(), "a step leaves its branch"
    made["steps"] += np.count_nonzero(resolved)


def _smaller_window(locus, rng):
    height = max((np.abs(b.s.imag).max() for b in locus.branches), default=0)
    return height * rng.uniform(0.02, 0.9)


def _check_window(whole, part, value, made):
    roots = whole.roots_at(value)
    expected = roots[np.abs(roots.imag) <= part.omega_max]
    assert same_points(part.roots_at(value), expected, 1e-8 * np.abs(expected)), "windows differ"
    made["windows"] += 1


def _around(ranges, low, high):
    """Values in each range and just beside its ends."""
    ends = [end for pair in ranges for end in pair if low < end < high and end]
    values = [0.37 * a + 0.63 * b for a, b in ranges]
    values += [end * (1 + side) for end in ends for side in (-1e-5, 1e-5)]
    return [value for value in values if low <= value <= high][:8]


def _check_stability(plant, k, delay, value, ranges, made):
    claimed = any(low < value < high for low, high in ranges)
    radius = root_radius(plant, k, 0, delay)
    if radius is None:
        assert not claimed or not delay
        return
    sizes = np.abs([*plant.poles, *plant.zeros, radius])
    # Roots exactly on the axis make a loop not stable, and leave both counts undecided or apart.
    margin = 1.7e-13 * sizes[sizes > 0].min()
    counts = [count_in_box(plant, k, left, radius, radius, delay) for left in (-margin, margin)]
    if None not in counts and (counts[0] == counts[1] or counts[1]):
        assert claimed == (counts[0] == 0), f"{counts[0]} unstable roots at {k, delay}: {ranges}"
        made["verdicts"] += 1
