"""u_t + v u_x = nu u_xx on a ring, by Fourier modes, as a problem for PFASST.

stretto pfasst nlevels=2 nnodes=3,5 nsteps=16 nu=0.02 -n 4 --model-command 'python3 advection_diffusion.py'
"""

import numpy as np
from numpy.fft import irfft, rfft

import stretto
from stretto import Level


def wavenumbers(n: int) -> np.ndarray:
    return 2 * np.pi * np.arange(n // 2 + 1)


def exact(level: Level, t: float) -> np.ndarray:
    v, nu = level.parameters["v"], level.parameters["nu"]
    return np.exp(-nu * (2 * np.pi) ** 2 * t) * np.cos(2 * np.pi * (np.arange(level.n) / level.n - v * t))


def advection(level: Level, u: np.ndarray, t: float) -> np.ndarray:
    return irfft(-1j * level.parameters["v"] * wavenumbers(level.n) * rfft(u))


def diffusion(level: Level, u: np.ndarray, t: float) -> np.ndarray:
    return irfft(-level.parameters["nu"] * wavenumbers(level.n) ** 2 * rfft(u))


def solve(level: Level, rhs: np.ndarray, a: float, t: float, guess: np.ndarray) -> np.ndarray:
    return irfft(rfft(rhs) / (1 + a * level.parameters["nu"] * wavenumbers(level.n) ** 2))


stretto.serve_problem(
    [16, 32, 64],
    lambda level: exact(level, 0.0),
    explicit=advection,
    implicit=diffusion,
    solve=solve,
    restrict=lambda level, fine: fine[::2],
    interpolate=lambda level, coarse: 2 * irfft(rfft(coarse)[:-1], level.n),
    exact=exact,
    parameters={"v": 1.0, "nu": 0.01},
)
