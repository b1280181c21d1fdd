// A model that keeps its own time loop, on two tasks: node examples/ensemble/own-loop.mjs
import { initPdaf } from 'stretto';
import { carry, LAST_STEP, STEPS_PER_CYCLE } from './tracer.mjs';

const SIZE = 32;
const GAUGES = [0, 8, 16, 24];

/** @type {(amplitude: number, phase: number) => Float64Array} */
const wave = (amplitude, phase) =>
  Float64Array.from({ length: SIZE }, (_, cell) => 1 + amplitude * Math.sin((2 * Math.PI * cell) / SIZE + phase));

const truth = wave(0.8, 1);

const pdaf = await initPdaf({
  filter: { filtertype: 'estkf', forget: 0.98 },
  dim_ens: 8,
  dim_p: SIZE,
  n_modeltasks: 2,
  callbacks: {
    init_ens_pdaf(_filtertype, dim_p, dim_ens, _state_p, _Uinv, ens_p) {
      for (let member = 0; member < dim_ens; member++)
        ens_p.set(wave(1, (2 * Math.PI * member) / dim_ens), member * dim_p);
    },
    next_observation_pdaf: (stepnow) => ({ nsteps: STEPS_PER_CYCLE, doexit: stepnow >= LAST_STEP }),
    observations_pdaf() {
      carry(truth, STEPS_PER_CYCLE);
      return { indices: GAUGES, values: GAUGES.map((cell) => Math.round(10 * truth[cell]) / 10), std: 0.03 };
    },
    prepoststep_pdaf(step, dim_p, _dim_ens, _dim_ens_p, _dim_obs_p, state_p) {
      const error = Math.hypot(...truth.map((value, cell) => state_p[cell] - value)) / Math.sqrt(dim_p);
      if (step === 0 || step === LAST_STEP) console.log(`RMSE at step ${step}: ${error.toFixed(4)}`);
    },
  },
});

const { status, message } = await pdaf.run(async (handle) => {
  const field = new Float64Array(SIZE);
  /** @type {import('stretto').PdafCallbacks} */
  const own = {
    distribute_state: (_dim_p, state_p) => field.set(state_p),
    collect_state: (_dim_p, state_p) => state_p.set(field),
  };
  for (;;) {
    const { nsteps, doexit } = await handle.getState(own);
    if (doexit) break;
    carry(field, nsteps);
    await handle.putState(own);
  }
});
if (status !== 0) throw new Error(`status ${status}: ${message}`);
