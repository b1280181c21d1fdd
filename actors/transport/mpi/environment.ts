import { InputError } from '../../../formats/input-error.js';

type Environment = Readonly<Record<string, string | undefined>>;

/** This process's place among those that a launcher started. PMIx alone does not tell the size. */
export interface Placement {
  readonly rank: number;
  readonly size?: number;
}

/** Holds the `UserJob`, as JSON, for a supervisor whose parent is rank 0 of a job that the user launched. */
export const UNDER_RANK_ZERO = 'STRETTO_UNDER_RANK_ZERO';

export interface UserJob {
  readonly size: number;
  readonly machines: readonly string[];
}

const RANK_VARIABLES = /^(OMPI_|ORTE_|PMI_|PMIX_|HYDRA_|SLURM_(PROCID|LOCALID|GTIDS|STEPID|STEP_))/;

export function wholeNumber(text: string | undefined): number | undefined {
  return text !== undefined && /^\d+$/.test(text) ? Number(text) : undefined;
}

/** Nothing for a plain process, which includes a batch script and the shell of `srun --pty`. */
export function placement(env: Environment = process.env): Placement | undefined {
  const from = (rankVariable: string, sizeVariable: string): Placement | undefined => {
    const rank = wholeNumber(env[rankVariable]);
    return rank === undefined ? undefined : { rank, size: wholeNumber(env[sizeVariable]) };
  };
  const openMpi = from('OMPI_COMM_WORLD_RANK', 'OMPI_COMM_WORLD_SIZE');
  if (openMpi || env.SLURM_PTY_PORT) return openMpi;
  const task = env.SLURM_STEP_NUM_TASKS ? from('SLURM_PROCID', 'SLURM_STEP_NUM_TASKS') : undefined;
  return from('PMI_RANK', 'PMI_SIZE') ?? from('PMIX_RANK', 'SLURM_STEP_NUM_TASKS') ?? task;
}

/** The environment for a child, which must not take itself for its parent's rank. */
export function withoutRank(env: Environment = process.env): Environment {
  if (!placement(env)) return env;
  return Object.fromEntries(Object.entries(env).filter(([name]) => !RANK_VARIABLES.test(name)));
}

/** Refuses a NATS server that some of these machines could not reach. */
export function requireReach(address: string, machines: readonly string[]): void {
  if (new Set(machines).size > 1 && /^(127\.|localhost:|\[::1\])/.test(address))
    throw unreachable([...new Set(machines)].join(', '));
}

export function unreachable(machines: string): InputError {
  return new InputError(
    `the run spans several machines (${machines}), and a NATS server on loopback serves only one; ` +
      'start a nats-server that all of them can reach, and name it with --nats URL',
  );
}
