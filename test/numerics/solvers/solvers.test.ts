import { describe, expect, it } from 'vitest';
import { solveGeneral } from '../../../numerics/solvers/elimination.js';
import { lbfgs } from '../../../numerics/solvers/lbfgs.js';
import { linearCg } from '../../../numerics/solvers/linear-cg.js';
import { nonlinearCg } from '../../../numerics/solvers/nonlinear-cg.js';

const stopping = (iterations: number) => ({ isMet: (residual: number) => residual < 1e-10, iterations });
const objectiveOf = (gradientOf) => (point, _gradient, direction) => (step, out) =>
  out.set(gradientOf(point.map((x, i) => x + step * direction[i])));

describe.each([lbfgs, nonlinearCg])('%o', (minimise) => {
  const gradientOf = (x: Float64Array) => x.map((value, i) => Math.exp(value) - (i + 1) ** 2);
  const run = (gradient, iterations: number) => {
    const point = new Float64Array(6);
    minimise(objectiveOf(gradient), point, gradient(point), stopping(iterations));
    return point;
  };

  it('minimises a convex function that is not quadratic', () => {
    for (const [i, value] of run(gradientOf, 200).entries()) expect(value).toBeCloseTo(2 * Math.log(i + 1), 9);
  });

  it('says when it runs out of iterations, or finds no minimum', () => {
    expect(() => run(gradientOf, 2)).toThrow('did not converge in 2 iterations');
    expect(() => run((x) => x.map(() => 1), 2)).toThrow('may have no minimum');
  });
});

describe('linear CG', () => {
  const run = (diagonal: number[], iterations: number) => {
    const solution = new Float64Array(diagonal.length);
    const operator = (from, to) => to.set(from.map((value, i) => value * diagonal[i]));
    linearCg(
      operator,
      solution,
      solution.map(() => -1),
      stopping(iterations),
    );
    return [...solution];
  };

  it('needs an iteration for each eigenvalue', () => {
    expect(run([1, 2, 4, 4], 3)).toEqual([1, 0.5, 0.25, 0.25].map((value) => expect.closeTo(value, 12)));
    expect(() => run([1, 2, 4, 4], 2)).toThrow('did not converge in 2 iterations');
  });

  it('refuses an indefinite matrix and a NaN', () => {
    expect(() => run([1, -2], 9)).toThrow('not positive definite');
    expect(() => run([1, Number.NaN], 9)).toThrow('not finite');
  });
});

it('elimination pivots, and refuses a singular matrix', () => {
  const solve = (a: number[]) => [...solveGeneral(2, 1, Float64Array.from(a), Float64Array.of(4, 5))];
  expect(solve([0, 2, 1, 1])).toEqual([3, 2]);
  expect(() => solve([1, 2, 2, 4])).toThrow('singular');
});
