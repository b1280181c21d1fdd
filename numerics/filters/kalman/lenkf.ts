import { solveGeneral } from '../../solvers/elimination.js';
import { norm } from '../../solvers/iteration.js';
import { blockwise } from '../blockwise.js';
import type { Filter, FilterSetup } from '../filter.js';
import { Localisation } from '../localisation.js';
import { lacksSpread, project } from '../subspace.js';
import { identity, rowProduct, solveDefinite } from './dense.js';
import { type Perturbed, perturbedFilter } from './perturbed.js';

/** P_yy + R then takes 2 GiB, in every worker. */
export const MOST_OBSERVATIONS = 16_384;
/** For a true covariance (I + g∘SSᵀ)⁻¹ lengthens no vector. Past this factor, the analysis is an artefact of g. */
const MOST_AMPLIFICATION = 1000;

/** Adds g∘SSᵀ to `matrix`. As in P_xy, the weights of a column are those of its observation. */
function addCovariance(matrix: Float64Array, { innovations, spread }: Perturbed, near: Localisation): void {
  const { count } = innovations;
  const rank = innovations.members - 1;
  for (let i = 0; i < count; i++) {
    const row = spread.subarray(i * rank, (i + 1) * rank);
    near.moveToObservation(i);
    for (let place = 0; place < near.count; place++) {
      const other = near.indices[place];
      matrix[i * count + other] += near.weights[place] * rowProduct(spread, other * rank, row);
    }
  }
}

function isSymmetric(order: number, matrix: Float64Array): boolean {
  for (let i = 0; i < order; i++) {
    for (let j = 0; j < i; j++) if (matrix[i * order + j] !== matrix[j * order + i]) return false;
  }
  return true;
}

/**
 * (I + g∘SSᵀ)⁻¹Δ. Weights that are cut off can make the matrix indefinite, and unequal radii unsymmetric. PDAF solves
 * it all the same, so elimination takes over where Cholesky's method does not apply.
 */
function solve(perturbed: Perturbed, near: Localisation): Float64Array {
  const { count, members } = perturbed.innovations;
  const matrix = identity(count);
  const sides = perturbed.misfits.slice();
  addCovariance(matrix, perturbed, near);
  if (isSymmetric(count, matrix)) {
    try {
      solveDefinite(count, members, matrix, sides);
      return sides;
    } catch {
      matrix.fill(0);
      for (let i = 0; i < count; i++) matrix[i * count + i] = 1;
      addCovariance(matrix, perturbed, near);
    }
  }
  return solveGeneral(count, members, matrix, sides);
}

function coefficientsOf(perturbed: Perturbed, near: Localisation): Float64Array {
  try {
    const coefficients = solve(perturbed, near);
    if (norm(coefficients) <= MOST_AMPLIFICATION * norm(perturbed.misfits)) return coefficients;
    throw new Error(`it amplifies the innovations more than ${MOST_AMPLIFICATION} times`);
  } catch (cause) {
    const remedy = 'use -locweight 2 with -sradius at most -cradius, which keeps it positive definite';
    throw new Error(
      `the LEnKF's localised covariance is singular or nearly so (${(cause as Error).message}); ${remedy}`,
      {
        cause,
      },
    );
  }
}

/** The EnKF with localised covariances: one system for all observations, then each row takes from those near it. */
export function lenkf(setup: FilterSetup): Filter {
  const { members } = setup;
  const rank = members - 1;
  const anomalies = new Float64Array(rank);
  const increment = new Float64Array(members);
  return perturbedFilter(setup, (perturbed, observations) => {
    const { count } = perturbed.innovations;
    if (count > MOST_OBSERVATIONS) {
      const need = `${((8 * count * count) / 2 ** 30).toFixed(1)} GiB`;
      throw new Error(
        `the LEnKF takes at most ${MOST_OBSERVATIONS} observations at a time, but has ${count}, whose covariance needs ${need}; use -filtertype lestkf or ensrf, which have no limit`,
      );
    }
    const near = new Localisation(setup, observations);
    const coefficients = coefficientsOf(perturbed, near);
    const scale = 1 / Math.sqrt(rank);
    return blockwise(setup, (block, first) => {
      for (let from = 0, element = first; from < block.length; from += members, element++) {
        if (lacksSpread(members, block, from)) continue;
        near.moveTo(element);
        project(members, block, from, anomalies, 0);
        increment.fill(0);
        for (let place = 0; place < near.count; place++) {
          const i = near.indices[place];
          const covariance = scale * near.weights[place] * rowProduct(perturbed.spread, i * rank, anomalies);
          for (let j = 0, at = i * members; j < members; j++) increment[j] += covariance * coefficients[at + j];
        }
        for (let j = 0; j < members; j++) block[from + j] += increment[j];
      }
    });
  });
}
