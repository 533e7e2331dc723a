"""Systems from python-control and scipy.signal."""

import control
import numpy as np
import pytest
from pytest import approx
from scipy import signal

from rlocus_widget import InputError, Plant, as_plant, stable_gains

from ..support.hard_plants import beam
from ..support.oracle import same_points
from ..support.plants import PAPER

NUM, DEN = [1, -10, 50], [1, 4, 4.25, 1.25]


def assert_same(found, expected, tolerance=1e-9):
    assert same_points(found.zeros, expected.zeros, tolerance * (1 + np.abs(expected.zeros)))
    assert same_points(found.poles, expected.poles, tolerance * (1 + np.abs(expected.poles)))
    assert (found.gain, found.delay) == approx((expected.gain, expected.delay), rel=tolerance)


@pytest.mark.parametrize(
    "system",
    [
        (NUM, DEN),
        [np.array([0, *NUM]), tuple(DEN)],
        control.tf(NUM, DEN),
        control.zpk(PAPER.zeros, PAPER.poles, 1),
        control.ss(control.tf(NUM, DEN)),
        signal.TransferFunction(NUM, DEN),
        signal.ZerosPolesGain(PAPER.zeros, PAPER.poles, 1),
        signal.lti(NUM, DEN).to_ss(),
    ],
    ids=lambda system: type(system).__name__,
)
def test_every_form_gives_the_same_plant(system):
    assert_same(as_plant(system, delay=1), PAPER)


def test_functions_take_systems_directly():
    assert stable_gains(control.tf([1], [1, 2, 2, 0])) == [(0, approx(4))]


@pytest.mark.parametrize(
    ("system", "cause"),
    [
        (control.tf(NUM, DEN, 0.1), "discrete-time"),
        (control.tf(NUM, DEN, True), "discrete-time"),
        (signal.dlti(NUM, DEN), "discrete-time"),
        (control.ss(-np.eye(2), np.eye(2), np.eye(2), 0), "MIMO"),
        (control.tf([[[1], [2]]], [[[1, 1], [1, 2]]]), "MIMO"),
        (signal.StateSpace(-np.eye(2), np.eye(2), np.ones((1, 2)), np.zeros((1, 2))), "MIMO"),
        (signal.TransferFunction([[1, 2], [1, 3]], [1, 1, 1]), "MIMO"),
        (control.frd([1, 2], [1, 2]), "Cannot make a plant"),
        (control.ss([[-1]], [[0]], [[1]], 0), "zero"),
    ],
)
def test_refusals(system, cause):
    with pytest.raises(InputError, match=cause):
        as_plant(system)


def test_pendulum_in_state_space():
    """https://github.com/python-control/python-control/issues/715"""
    a = [[0, 1, 0, 0], [0, 0, -1, 0], [0, 0, 0, 1], [0, 0, 5, 0]]
    plant = as_plant(control.ss(a, [[0], [1], [0], [-2]], [[1, 0, 0, 0]], 0))
    assert_same(plant, Plant([3**0.5, -(3**0.5)], [0, 0, 5**0.5, -(5**0.5)]))
    assert stable_gains(plant) == []


@pytest.mark.parametrize("seed", range(30))
def test_state_space_in_any_basis_adds_no_far_zeros(seed):
    rng = np.random.default_rng(seed)
    order = rng.integers(1, 7)
    plant = Plant(rng.uniform(-3, 3, rng.integers(order + 1)), -rng.uniform(0, 3, order), 2.5)
    a, b, c, d = signal.zpk2ss(plant.zeros.real, plant.poles.real, plant.gain)
    turn = np.linalg.qr(rng.normal(size=a.shape))[0]
    assert_same(
        as_plant(signal.StateSpace(turn.T @ a @ turn, turn.T @ b, c @ turn, d)), plant, 1e-6
    )


def test_modal_model_of_order_60():
    poles = beam(30).poles[:30]
    blocks = [control.ss(control.tf([1], np.poly([p, p.conjugate()]).real)) for p in poles]
    system = sum(blocks[1:], blocks[0])
    plant, s = as_plant(system), 0.3 + 77j
    assert (len(plant.zeros), len(plant.poles)) == (58, 60)
    assert plant.gain * np.prod(s - plant.zeros) / np.prod(s - plant.poles) == approx(system(s))
