import { MAX_LEVELS } from './group.js';
import { integer, logical, perLevel, real, text } from './keys.js';

export const MAX_NODES = 33;
export const MAX_STEPS = 1_000_000_000;
const MAX_SWEEPS = 10_000;

export const NODE_FAMILIES = { lobatto: 1, radau: 2, 'clenshaw-curtis': 3, uniform: 4, legendre: 5 } as const;

/** The keys of PF_PARAMS that steer a run. */
export const pfasstKeys = {
  nlevels: integer({ min: 1, max: MAX_LEVELS, help: 'the number of levels' }),
  niters: integer({ default: 5, min: 1, max: 1_000_000, help: 'the most iterations of a step' }),
  qtype: integer({
    default: 1,
    choices: NODE_FAMILIES,
    check: (qtype) =>
      qtype === 6 ? 'Chebyshev nodes are not supported; the nearest are Clenshaw-Curtis, qtype = 3' : undefined,
    help: 'the family of quadrature nodes',
  }),
  nnodes: perLevel(integer({ default: 3, min: 2, max: MAX_NODES, help: 'nodes, counting both ends of the step' })),
  nsweeps: perLevel(integer({ default: 1, min: 0, max: MAX_SWEEPS, help: 'sweeps on each visit to a level' })),
  nsweeps_pred: perLevel(integer({ default: 1, min: 0, max: MAX_SWEEPS, help: 'sweeps in the predictor' })),
  abs_res_tol: real({ default: 0, min: 0, help: 'stop iterating below this residual' }),
  rel_res_tol: real({ default: 0, min: 0, help: 'stop iterating below this residual, relative to the start value' }),
  PFASST_pred: logical({ default: true, help: 'each burn-in round starts from the node values of the last' }),
  pipeline_pred: logical({ default: false, aliases: ['Pipeline_G'], help: 'a message for each bottom-level sweep' }),
  nsweeps_burn: integer({ default: 1, min: 0, max: MAX_SWEEPS, help: 'sweeps in each burn-in round' }),
  q0_style: integer({
    default: 0,
    choices: [0, 1, 2],
    help: "0 runs the burn-in; 1 starts each step from the caller's value, if any; 2 each node too",
  }),
  Vcycle: logical({ default: true, help: 'iterations visit the coarse levels' }),
  Finterp: perLevel(logical({ default: false, help: 'interpolate right-hand sides instead of evaluating them' }), {
    oneForAll: true,
  }),
  use_LUq: logical({ default: true, help: 'sweep with the LU factor of Q instead of implicit Euler' }),
  taui0: integer({ default: -99, help: 'the first iteration with a FAS correction; the predictor is -1' }),
  use_proper_nodes: logical({ default: false, help: 'each level has its own rule, not a subset of the finest nodes' }),
  use_composite_nodes: logical({
    default: false,
    help: "finer levels repeat level 1's rule on equal parts of the step",
  }),
  use_no_left_q: logical({ default: false, help: 'give the left end of a step no quadrature weight' }),
  sweep_at_conv: logical({ default: false, help: 'sweep once more after converging' }),
  MINiters: integer({ default: 0, min: 0, help: 'the fewest iterations of a step that meets a tolerance' }),
  use_pysdc_V: logical({
    default: false,
    help: "cycle in pySDC's order, with a sweep and a message on every visit to a level",
  }),
  use_rk_stepper: logical({ default: false, help: 'with use_sdc_sweeper false, run Parareal' }),
  use_sdc_sweeper: logical({ default: true, help: 'false replaces sweeps by Runge-Kutta steps' }),
  RK_pred: logical({ default: false, help: 'coarse Runge-Kutta steps take the place of the burn-in' }),
  nsteps_rk: perLevel(integer({ default: 3, min: 1, max: 1_000_000, help: 'Runge-Kutta steps in each time step' })),
  rk_order: perLevel(integer({ default: 2, min: 1, max: 4, help: "the Runge-Kutta method's order" })),
  mpibuflen: perLevel(integer({ optional: true, min: 1, help: "the solution's length in doubles" })),
};

/** LibPFASST's other keys. */
export const inactiveKeys = {
  use_Sform: logical({ optional: true, help: 'another form of the same sweep' }),
};

/** The keys of PARAMS that every problem has. */
export const sharedKeys = {
  nsteps: integer({ optional: true, min: 1, max: MAX_STEPS, help: 'the number of time steps' }),
  dt: real({ default: 0.01, above: 0, help: 'the length of a step' }),
  Tfin: real({ default: 0, min: 0, help: 'the end time, cut into nsteps steps; 0 leaves the step length to dt' }),
  tend: real({ optional: true, above: 0, help: 'without nsteps, take steps of dt until this time is reached' }),
  pfasst_nml: text({ optional: true, help: 'another file that holds PF_PARAMS' }),
};

/** Keys that LibPFASST's manual and its programs keep in different groups. */
export const IN_EITHER_GROUP: ReadonlySet<string> = new Set(['pfasst_nml', 'nsteps_rk', 'rk_order', 'mpibuflen']);
