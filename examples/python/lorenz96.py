"""Lorenz-96 with pyPDAF's call-backs, for `stretto twin lorenz96 --model-command 'python3 lorenz96.py'`."""

import numpy as np

import stretto

N, FORCING, DT = 40, 8.0, 0.05
AHEAD, BEHIND, TWO_BEHIND = ((np.arange(N) + shift) % N for shift in (1, -1, -2))

x = np.zeros(N)


def tendency(y: np.ndarray) -> np.ndarray:
    return (y[AHEAD] - y[TWO_BEHIND]) * y[BEHIND] - y + FORCING


def runge_kutta_step() -> None:
    k1 = tendency(x)
    k2 = tendency(x + DT / 2 * k1)
    k3 = tendency(x + DT / 2 * k2)
    k4 = tendency(x + DT * k3)
    x[:] += DT / 6 * (k1 + 2 * k2 + 2 * k3 + k4)


def distribute_state(dim_p: int, state_p: np.ndarray) -> np.ndarray:
    x[:] = state_p
    return state_p


def collect_state(dim_p: int, state_p: np.ndarray) -> np.ndarray:
    state_p[:] = x
    return state_p


def next_observation(stepnow: int, nsteps: int, doexit: int, time: float) -> tuple[int, int, float]:
    """The arguments hold what the observations call for. Return others to follow a schedule of your own."""
    return nsteps, doexit, stepnow * DT


stretto.init(dim_p=N)
while True:
    steps, time, doexit, status = stretto.get_state(0, 0, next_observation, distribute_state, None, 0)
    if doexit:
        break
    for _ in range(steps):
        runge_kutta_step()
    stretto.put_state(collect_state)
