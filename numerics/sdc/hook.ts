const PHASES = [
  'block',
  'predictor',
  'iteration',
  'sweep',
  'restriction',
  'interpolation',
  'correction',
  'convergence',
] as const;

export type HookEvent = `${'pre' | 'post'}-${(typeof PHASES)[number]}` | 'post-all';

export const HOOK_EVENTS: readonly HookEvent[] = [
  ...PHASES.flatMap((phase) => [`pre-${phase}`, `post-${phase}`] as const),
  'post-all',
];

/**
 * A time processor as a hook sees it. The arrays are the level's own: copy what you want to keep.
 * In quadruple precision each value takes two elements, whose sum it is.
 */
export interface HookState {
  /** From 0. */
  readonly rank: number;
  /** From 1. */
  readonly step: number;
  /** −1 during the predictor, 0 at its end, then from 1. */
  readonly iteration: number;
  /** From 1, the coarsest. */
  readonly level: number;
  /** The time at which the step starts. */
  readonly time: number;
  readonly dt: number;
  /** The times of the nodes, as fractions of the step. */
  readonly nodes: readonly number[];
  readonly q0: Float64Array;
  readonly qend: Float64Array;
  /** The solution by node. */
  readonly u: readonly Float64Array[];
  /** The caller's integers. */
  readonly flags: readonly number[];
  residual(): number;
}

export interface Hook {
  readonly event: HookEvent;
  /** One level, from 1; every level if absent. */
  readonly level?: number;
  run(state: HookState): void;
}
