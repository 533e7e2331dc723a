"""Against other packages, with the accuracy of each."""

import logging
import warnings
from functools import partial

import control
import mpmath
import numpy as np
import qpmr
import tdcpy
import tdscontrol
from scipy import signal

from rlocus_widget import Plant, root_locus

from ..support.oracle import count_in_box
from ..support.plants import PAPER, case_plant
from .timing import ms, race, rounded, whole_locus

NUM, DEN, K, SIGMA0 = [1, -10, 50], [1, 4, 4.25, 1.25], 5, -3.5


def _exact_roots():
    """Polished by mpmath, and complete by the argument principle."""

    def characteristic(s):
        return mpmath.polyval(DEN, s) + K * mpmath.polyval(NUM, s) * mpmath.exp(-s)

    with mpmath.workdps(40):
        guesses = root_locus(PAPER, SIGMA0, K).roots_at(K).tolist()
        roots = {complex(mpmath.findroot(characteristic, (s, s + 1e-9))) for s in guesses}
    assert len(roots) == count_in_box(PAPER, K, SIGMA0, 1e3, 1e3)
    return np.array(list(roots))


def with_delay():
    warnings.simplefilter("ignore")
    logging.disable(logging.WARNING)
    a, b, c, _ = signal.tf2ss(NUM, DEN)
    matrices, delays = [np.asfortranarray(m) for m in (a, -K * b @ c)], np.array([0.0, 1.0])
    rows = np.array([DEN[::-1], [*np.multiply(K, NUM[::-1]), 0]])
    locus = root_locus(PAPER, SIGMA0, K)

    def pade(order):
        model = control.tf(NUM, DEN) * control.tf(*control.pade(1, order))
        control.root_locus_map(model)
        return control.feedback(K * model).poles()

    def ours():
        return whole_locus(Plant(PAPER.zeros, PAPER.poles, 1, 1), SIGMA0, K).roots_at(K)

    def by_qpmr(right, top):
        upper = qpmr.qpmr(rows, delays, region=(SIGMA0, right, 0, top))[0]
        return np.append(upper, upper.conj())

    peers = {
        "tdscontrol": lambda: tdscontrol.roots(tdscontrol.tds(matrices, list(delays)), SIGMA0),
        "tdcpy": lambda: tdcpy.roots(tdcpy.RDDE(np.dstack(matrices), delays), SIGMA0)[0],
        # Its time depends a hundredfold on the box, so both a slow and a fast one are shown.
        "qpmr, box to 5 + 200j": partial(by_qpmr, 5, 200),
        "qpmr, box to 2 + 170j": partial(by_qpmr, 2, 170),
    }
    jobs = {
        "root_locus": ours,
        # Not at kmax, where the traced ends would be the answer already.
        "roots_at": lambda: locus.roots_at(K * (1 - 1e-15)),
        **peers,
        **{f"python-control, Padé {order}": partial(pade, order) for order in (3, 10)},
    }
    times, exact = race(jobs), _exact_roots()
    yield "", "time", "÷ root_locus", "÷ roots_at", "roots within 0.1%", "worst relative error"
    for name, job in jobs.items():
        errors = np.abs(exact[:, None] - np.array(job())).min(axis=1) / np.abs(exact)
        found = f"{np.count_nonzero(errors < 1e-3)} of {len(exact)}"
        ratios = (rounded(times[name] / times[base]) for base in ("root_locus", "roots_at"))
        yield name, ms(times[name]), *ratios, found, f"{errors.max():.0e}"


def without_delay():
    yield "plant", "root_locus", "root_locus_map", "ratio"
    plants = {
        "1/(s(s+2))": Plant([], [0, -2]),
        "1/(s(s²+2s+2))": case_plant("third-order-integrator"),
        "6(s+34)/(s(s²+10s+34))": case_plant("distant-zero"),
        "1/(s(s+4)(s²+4s+20))": Plant([], [0, -4, -2 + 4j, -2 - 4j]),
        "(s²+2s+4)/(s(s+4)(s+6)(s²+1.4s+1))": case_plant("conditionally-stable"),
    }
    for name, plant in plants.items():
        system = control.zpk(plant.zeros, plant.poles, plant.gain)
        # Both choose their own range of gains.
        ours, theirs = race(
            {
                "ours": partial(whole_locus, system),
                "theirs": partial(control.root_locus_map, system),
            }
        ).values()
        yield name, ms(ours), ms(theirs), f"{theirs / ours:.1f}"
