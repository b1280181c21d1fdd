// Finds a tracer's distribution from four gauges: node examples/ensemble/assimilate.mjs
import { createEnsemble, runEnsemble } from 'stretto';
import { carry, LAST_STEP, STEPS_PER_CYCLE } from './tracer.mjs';

const SIZE = 32;
const MEMBERS = 8;
const GAUGES = [0, 8, 16, 24];

/** @type {(cell: number, phase: number) => number} */
const wave = (cell, phase) => Math.sin((2 * Math.PI * cell) / SIZE + phase);

// The members disagree on where the wave is, so their mean is flat.
const ensemble = createEnsemble(SIZE, MEMBERS);
for (let cell = 0; cell < SIZE; cell++) {
  for (let member = 0; member < MEMBERS; member++) {
    ensemble.values[cell * MEMBERS + member] = 1 + wave(cell, (2 * Math.PI * member) / MEMBERS);
  }
}

// The gauges read a run that stands for the truth, to one decimal place.
const truth = Float64Array.from({ length: SIZE }, (_, cell) => 1 + 0.8 * wave(cell, 1));
const observations = [];
for (let step = STEPS_PER_CYCLE; step <= LAST_STEP; step += STEPS_PER_CYCLE) {
  carry(truth, STEPS_PER_CYCLE);
  const values = GAUGES.map((cell) => Math.round(10 * truth[cell]) / 10);
  observations.push({ step, indices: GAUGES, values, std: 0.03 });
}

const result = await runEnsemble({
  model: new URL('./tracer.mjs', import.meta.url),
  ensemble,
  observations,
  filter: { filtertype: 'estkf', forget: 0.98 },
  onNotice: console.warn,
});

/** @type {(ensemble: import('stretto').Ensemble) => string} */
function rmse({ values }) {
  const errors = truth.map((value, cell) => {
    const row = values.subarray(cell * MEMBERS, (cell + 1) * MEMBERS);
    return row.reduce((sum, member) => sum + member) / MEMBERS - value;
  });
  return (Math.hypot(...errors) / Math.sqrt(SIZE)).toFixed(4);
}

console.log(`${result.cycles} cycles, ${result.observations} observations`);
console.log(`RMSE of the first guess: ${rmse(ensemble)}`);
console.log(`RMSE of the analysis: ${rmse(result.ensemble)}`);
