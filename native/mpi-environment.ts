// What MPI's launchers tell the processes that they start.

type Environment = Readonly<Record<string, string | undefined>>;

/** This process's place among those that a launcher started. PMIx alone does not tell the size. */
interface Placement {
  readonly rank: number;
  readonly size?: number;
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
