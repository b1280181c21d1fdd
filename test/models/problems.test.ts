import { describe, expect, test } from 'vitest';
import { checkPfasst, runPfasst } from '../../index.js';
import { loadProblem } from '../../models/problems.js';

const distance = (a, b) => Math.max(...Array.from(a, (value: number, i) => Math.abs(value - b[i])));
const run = (problem, settings, ranks = 1) =>
  runPfasst({
    problem,
    settings: { nlevels: 1, nnodes: 5, niters: 40, abs_res_tol: 1e-13, ...settings },
    ranks,
    workers: 1,
  });

describe.each([
  ['burgers', ['imex', 'exponential'], { nx: 128, v: 0.3, Lx: 1.5, Tfin: 0.4, nsteps: 24 }, 1e-9],
  ['nagumo', ['misdc', 'imex'], { nx: 128, v: 0.4, nu: 1.5, rate: 0.8, Tfin: 1, nsteps: 12 }, 3e-4],
  ['advection-diffusion-2d', ['imex', 'exponential'], { nx: 16, kfreqy: 2, Lx: 2, Tfin: 0.3, nsteps: 6 }, 1e-8],
  ['kepler', ['verlet', 'imex'], { axis: 1.2, mu: 2, Tfin: 7, nsteps: 120 }, 1e-8],
  ['kuramoto-sivashinsky', ['exponential', 'imex'], { nx: 64, Tfin: 2, nsteps: 6 }, undefined],
])('%s', (problem, sweepers, settings: Record<string, number>, tolerance) => {
  test.each(sweepers)('%s is right, on one level and on two', async (sweeper) => {
    const serial = await run(problem, { ...settings, sweeper });
    expect(serial.unconverged).toBe(0);
    if (tolerance) expect(serial.steps.at(-1).error).toBeLessThan(tolerance);
    const grids = settings.nx && { nx: [settings.nx / 2, settings.nx] };
    for (const Finterp of [false, true]) {
      const parallel = await run(problem, { ...settings, ...grids, sweeper, nlevels: 2, nnodes: [3, 5], Finterp }, 3);
      expect(parallel.unconverged).toBe(0);
      expect(distance(parallel.qend, serial.qend)).toBeLessThan(1e-10);
    }
  });

  test('runs on its defaults, and every key has an effect', async () => {
    const digest = async (change) =>
      (
        await runPfasst({
          problem,
          settings: { nlevels: 2, nnodes: [3, 5], nsteps: 2, niters: 1, ...change },
          workers: 1,
        })
      ).digest;
    const usual = await digest({});
    for (const [name, key] of Object.entries((await loadProblem({ builtIn: problem })).keys)) {
      const value = key.choices?.[1] ?? Number(key.default) + (key.type === 'integer' ? 2 : 0.1);
      expect(await digest({ [name]: value }), name).not.toBe(usual);
    }
  });
});

test("Nagumo's error falls with the square of the spacing, as the front crosses the boundary", async () => {
  const error = async (nx) => (await run('nagumo', { nx, Lx: 4, v: 1, Tfin: 1.5, nsteps: 30 })).steps.at(-1).error;
  expect(Math.log2((await error(32)) / (await error(64)))).toBeCloseTo(2, 0.7);
});

test('Kuramoto-Sivashinsky matches a Galerkin method with small Euler-midpoint steps', async () => {
  // u = Σ c_k e^{ikθ} for |k| ≤ 24, by direct convolution.
  const [most, Lx, steps, end] = [24, 60, 1000, 1];
  const slope = (c) =>
    c.map(([a, b], index) => {
      const kappa = (2 * Math.PI * (index - most)) / Lx;
      let [real, imaginary] = [0, 0];
      for (const [j, [p, q]] of c.entries()) {
        const other = c[index - j + most];
        if (!other) continue;
        real += p * other[0] - q * other[1];
        imaginary += p * other[1] + q * other[0];
      }
      const growth = kappa ** 2 - kappa ** 4;
      return [growth * a + (kappa * imaginary) / 2, growth * b - (kappa * real) / 2];
    });
  const along = (c, rates, h) => c.map(([a, b], k) => [a + h * rates[k][0], b + h * rates[k][1]]);
  let c = Array.from({ length: 2 * most + 1 }, (_, i) => [
    Math.abs(i - most) === 1 ? 0.5 : 0,
    Math.abs(i - most) === 2 ? (most - i) / 8 : 0,
  ]);
  for (let i = 0; i < steps; i++) c = along(c, slope(along(c, slope(c), end / steps / 2)), end / steps);
  const reference = Array.from({ length: 64 }, (_, i) =>
    c.reduce(
      (sum, [a, b], k) =>
        sum + a * Math.cos((Math.PI * (k - most) * i) / 32) - b * Math.sin((Math.PI * (k - most) * i) / 32),
      0,
    ),
  );
  for (const sweeper of ['exponential', 'imex']) {
    const { qend } = await run('kuramoto-sivashinsky', { nx: 64, Lx, Tfin: end, nsteps: 8, sweeper });
    expect(distance(qend, reference)).toBeLessThan(1e-7);
  }
});

test("Kepler's energy and angular momentum last for 20 orbits", async () => {
  const [x, y, vx, vy] = (await run('kepler', { Tfin: 40 * Math.PI, nsteps: 1000 })).qend;
  expect(Math.abs((vx * vx + vy * vy) / 2 - 1 / Math.hypot(x, y) + 0.5)).toBeLessThan(1e-8);
  expect(Math.abs(x * vy - y * vx - Math.sqrt(0.75))).toBeLessThan(1e-8);
});

test.each([
  ['kepler', { eccentricity: 1 }, 'below 1'],
  ['kepler', { sweeper: 'misdc' }, 'verlet'],
  ['nagumo', { RK_pred: true }, 'sweeper=imex'],
  ['burgers', { nx: [32, 128] }, 'try 32 64'],
  ['advection-diffusion-2d', { kfreqy: 16 }, 'at most 15 waves'],
  [undefined, { nx: [32, 32], amplitude: 1 }, 'unknown key'],
])('%s refuses %j', async (problem, settings, message) => {
  await expect(checkPfasst({ problem, settings: { nlevels: 2, nsteps: 2, ...settings } })).rejects.toThrow(message);
});

test('a reaction too fast for the step fails the run', async () => {
  await expect(run('nagumo', { rate: 1000, nu: 1000, dt: 1, nsteps: 1 })).rejects.toThrow('take shorter steps');
});
