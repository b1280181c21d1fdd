import { describe, expect, test } from 'vitest';
import { checkPfasst, InputError, runPfasst } from '../../../index.js';
import { scaledPhi } from '../../../numerics/sdc/phi.js';

// Each equation is nonlinear and depends on time, and is forced so that (cos t, −sin t) solves it.
const exact = (t) => [Math.cos(t), -Math.sin(t)];
const rotation = (u) => [-u[0] - 0.5 * u[1], 0.5 * u[0] - u[1]];
const copy = (from, to) => to.set(from);
const linear = { eigenvalues: [-1, 0.5], toModes: copy, fromModes: copy };

function forcing(rest) {
  return (u, t, f) => {
    const [wanted, slope] = [exact(t), [-Math.sin(t), -Math.cos(t)]];
    for (const i of [0, 1]) f[i] = slope[i] - rest(wanted, t)[i] + 0.3 * (u[1 - i] ** 2 - wanted[1 - i] ** 2);
  };
}

function damping(rate) {
  const evaluate = (u, t, g) => g.set(u.map((value) => -rate(t) * value));
  const solve = (rhs, a, t, u, g) => {
    u.set(rhs.map((value) => value / (1 + a * rate(t))));
    evaluate(u, t, g);
  };
  return [evaluate, solve];
}

const [implicit, solve] = damping((t) => 1 + t);
const [secondImplicit, secondSolve] = damping((t) => 0.5 - t * t);
const EQUATIONS = {
  imex: { explicit: forcing((u, t) => u.map((value) => -(1 + t) * value)), implicit, solve },
  misdc: {
    explicit: forcing((u, t) => u.map((value) => -(1.5 + t - t * t) * value)),
    ...{ implicit, solve, secondImplicit, secondSolve },
  },
  exponential: { explicit: forcing(rotation), linear },
  verlet: { acceleration: (x, t, a) => a.set([Math.cos(t) ** 3 - x[0] ** 3 - x[0]]) },
};

const problemOf = (equation) => ({ mpibuflen: 2, initial: () => exact(0), equation: () => equation });
const distance = (a, b) => Math.max(...Array.from(a, (value: number, i) => Math.abs(value - b[i])));

describe.each(Object.keys(EQUATIONS))('%s', (name) => {
  const run = (settings, ranks = 1) =>
    runPfasst({
      problem: problemOf(EQUATIONS[name]),
      settings: { nlevels: 1, Tfin: 1, ...settings },
      ranks,
      workers: 1,
    });

  // The predictor sweeps once, as does each iteration.
  test.each([
    ['lobatto', 3, 4],
    ['radau', 3, 3],
    ['legendre', 4, 4],
    ['lobatto', 4, 6],
  ])('gains its order with each sweep on %s nodes, %i of them, up to %i', async (qtype, nnodes, limit) => {
    for (const sweeps of [1, 2, 3, 4, 8]) {
      const error = async (nsteps) => {
        const settings = { qtype, nnodes, nsteps, niters: sweeps, nsweeps_burn: 0, nsweeps_pred: 0, use_LUq: false };
        return distance((await run(settings)).qend, exact(1));
      };
      const expected = Math.min(limit, sweeps * (name === 'verlet' ? 2 : 1));
      const steps = expected === 6 ? 8 : 16;
      const order = Math.log2((await error(steps)) / (await error(2 * steps)));
      expect(order, `${sweeps} sweeps`).toBeGreaterThan(expected - 0.3);
      if (sweeps <= 2 || sweeps === 8) expect(order, `${sweeps} sweeps`).toBeLessThan(expected + 0.5);
    }
  });

  test.each([
    ...[1, 2, 3, 4, 5].flatMap((qtype) => [false, true].map((Finterp) => [{ qtype }, { Finterp }])),
    [{ use_no_left_q: true }, {}],
    [{ qtype: 2 }, { use_proper_nodes: true }],
  ])('three levels on three ranks reach the serial solution: %j %j', async (rule, levels) => {
    // No tolerance: the residual sees only the last node, and can meet one while the others still move.
    const common = { ...rule, nsteps: 6, niters: 20 };
    const serial = await run({ ...common, nnodes: 5 });
    const parallel = await run({ ...common, ...levels, nlevels: 3, nnodes: [3, 3, 5] }, 3);
    for (const { residuals } of [...serial.steps, ...parallel.steps]) expect(residuals.at(-1)).toBeLessThan(1e-14);
    expect(distance(parallel.qend, serial.qend)).toBeLessThan(1e-12);
  });

  test('a composite rule equals its pieces taken as steps', async () => {
    const pieces = await run({ nnodes: 3, nsteps: 8, niters: 30 });
    const composite = await run({ nlevels: 2, nnodes: [3, 5], use_composite_nodes: true, nsteps: 4, niters: 30 }, 2);
    expect(distance(composite.qend, pieces.qend)).toBeLessThan(1e-13);
  });
});

test.each([0, -1e-12, -0.9, -7, -40, -1e4, -1e200])(
  'exponential weights are exact for a cubic at λ = %d',
  async (rate) => {
    // u = t³ + 1 solves u′ = λu + 3t² − λ(t³ + 1).
    const explicit = (_u, t, f) => f.set([3 * t * t - rate * (t ** 3 + 1), 0]);
    const problem = problemOf({ explicit, linear: { ...linear, eigenvalues: [rate, 0] } });
    for (const nnodes of [4, 17]) {
      const { qend } = await runPfasst({ problem, settings: { nlevels: 1, nnodes, nsteps: 1, dt: 1 } });
      expect(Math.abs(qend[0] - 2)).toBeLessThan(2e-14);
    }
  },
);

test.each([
  [1e-9, 1e-9],
  [0, 0.99],
  [-3, 4],
  [0, 11.5],
  [2, 0],
])('φ-functions at %d + %di match their integrals', (x, y) => {
  const psi = new Float64Array(32);
  scaledPhi(x, y, psi);
  const intervals = 20_000;
  for (const [index, value] of psi.entries()) {
    let simpson = 0;
    for (let i = 0; i <= intervals; i++) {
      const s = i / intervals;
      const integrand = Math.exp((1 - s) * x) * (index % 2 ? Math.sin : Math.cos)((1 - s) * y) * s ** (index >> 1);
      simpson += (i % intervals === 0 ? 1 : 2 + 2 * (i % 2)) * integrand;
    }
    expect(Math.abs(value - simpson / (3 * intervals))).toBeLessThan(1e-13);
  }
});

const parareal = { use_rk_stepper: true, use_sdc_sweeper: false };
test.each([
  [{ ...EQUATIONS.misdc, secondSolve: undefined }, {}, 'misdc sweeper, which also needs secondSolve'],
  [{ secondImplicit, secondSolve }, {}, 'also needs implicit'],
  [{ ...EQUATIONS.imex, linear }, {}, 'exponential sweeper, which never calls implicit'],
  [{ ...EQUATIONS.verlet, linear }, {}, 'verlet sweeper, which never calls linear'],
  [{ acceleration: () => [1] }, {}, 'acceleration does not write into a'],
  [{ linear: { ...linear, eigenvalues: [1] } }, {}, 'eigenvalues must hold'],
  [{ linear: { ...linear, fromModes: () => {} } }, {}, 'fromModes does not undo toModes'],
  [EQUATIONS.misdc, { RK_pred: true }, /RK_pred.*misdc sweeper/],
  [EQUATIONS.exponential, parareal, /use_sdc_sweeper.*exponential sweeper/],
  [EQUATIONS.verlet, parareal, /use_sdc_sweeper.*verlet sweeper/],
])('wrong combination %# is refused', async (equation, settings, message) => {
  const check = checkPfasst({ problem: problemOf(equation), settings: { nlevels: 2, nsteps: 2, ...settings } });
  await expect(check).rejects.toThrow(InputError);
  await expect(check).rejects.toThrow(message);
});

test('levels cannot have different sweepers', async () => {
  const problem = { ...problemOf({}), equation: ({ level }) => (level === 1 ? EQUATIONS.imex : EQUATIONS.misdc) };
  await expect(checkPfasst({ problem, settings: { nlevels: 2, nsteps: 2 } })).rejects.toThrow(
    'all levels need the same',
  );
});
