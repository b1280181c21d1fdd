// npm run scores: the ensemble Kalman filters on two published Lorenz set-ups, against the scores that DAPPER records.
import { runTwin } from '../dist/index.js';
import { median } from './measure.mjs';

const SEEDS = [1, 2, 3, 4, 5];
const TOLERANCE = 0.1;
const ROTATED = { type_trans: 2 };

/** DAPPER's radius ℓ is a Gaspari-Cohn weight that ends at 3.64ℓ. @param {number} radius */
const within = (radius) => ({ cradius: 3.64 * radius, locweight: 2 });

/** Model, method, members, inflation of the perturbations, published score, filter. */
const ROWS = /** @type {const} */ ([
  ['lorenz63', 'ETKF', 3, 1.3, 0.8, { filtertype: 'etkf' }],
  ['lorenz63', 'ETKF, rotated', 10, 1.02, 0.6, { filtertype: 'etkf', ...ROTATED }],
  ['lorenz63', 'EnKF', 10, 1.04, 0.65, { filtertype: 'enkf' }],
  ['lorenz63', 'EnKF', 100, 1.01, 0.56, { filtertype: 'enkf' }],
  ['lorenz96', 'EnKF', 40, 1.06, 0.22, { filtertype: 'enkf' }],
  ['lorenz96', 'EnKF', 28, 1.08, 0.24, { filtertype: 'enkf' }],
  ['lorenz96', 'ETKF, rotated', 24, 1.013, 0.18, { filtertype: 'etkf', ...ROTATED }],
  ['lorenz96', 'ETKF, rotated', 20, 1.04, 0.2, { filtertype: 'etkf', ...ROTATED }],
  ['lorenz96', 'EnSRF, rotated', 28, 1.02, 0.18, { filtertype: 'ensrf', ...ROTATED }],
  ['lorenz96', 'LETKF, rotated, ℓ = 4', 7, 1.04, 0.22, { filtertype: 'letkf', ...ROTATED, ...within(4) }],
  ['lorenz96', 'EAKF, rotated, ℓ = 6', 7, 1.07, 0.23, { filtertype: 'eakf', ...ROTATED, ...within(6) }],
]);

console.log(
  '| Model | Filter | Members | λ | Published | Stretto | Range |\n| --- | --- | --- | --- | --- | --- | --- |',
);
for (const [model, method, dim_ens, inflation, published, choice] of ROWS) {
  const filter = { ...choice, forget: 1 / inflation ** 2 };
  const scores = [];
  for (const seed of SEEDS) scores.push((await runTwin({ model, dim_ens, filter, seed, workers: 1 })).rmse.analysis);
  const [score, least, most] = [median(scores), Math.min(...scores), Math.max(...scores)].map((x) => x.toFixed(3));
  const missed = Math.abs(median(scores) / published - 1) > TOLERANCE;
  if (missed) process.exitCode = 1;
  console.log(
    `| ${model} | ${method} | ${dim_ens} | ${inflation} | ${published.toFixed(2)} | ${score}${missed ? ', off by over 10 %' : ''} | ${least}–${most} |`,
  );
}
