// A tracer carried round a ring by an upwind scheme. Like a model coupled to PDAF, it keeps a field of its own.

export const STEPS_PER_CYCLE = 5;
export const LAST_STEP = 100;
const COURANT = 0.9;

/** @type {(field: Float64Array, nsteps: number) => void} */
export function carry(field, nsteps) {
  for (let step = 0; step < nsteps; step++) {
    let upwind = field[field.length - 1];
    for (let i = 0; i < field.length; i++) {
      const here = field[i];
      field[i] += COURANT * (upwind - here);
      upwind = here;
    }
  }
}

/**
 * Called once for each actor, so that each has its own field.
 * @returns {import('stretto').Model}
 */
export default function createModel() {
  let field = new Float64Array(0);
  return {
    next_observation: (stepnow) => ({ nsteps: STEPS_PER_CYCLE, doexit: stepnow >= LAST_STEP }),

    distribute_state(dim_p, state_p) {
      if (field.length !== dim_p) field = new Float64Array(dim_p);
      field.set(state_p);
    },

    advance: (_state_p, nsteps) => carry(field, nsteps),

    collect_state: (_dim_p, state_p) => state_p.set(field),

    // A concentration cannot be negative, but an analysis can make it so.
    prepoststep(step, _dim_p, _dim_ens, _dim_ens_p, _dim_obs_p, _state_p, _Uinv, ens_p) {
      if (step > 0) for (let i = 0; i < ens_p.length; i++) ens_p[i] = Math.max(ens_p[i], 0);
    },
  };
}
