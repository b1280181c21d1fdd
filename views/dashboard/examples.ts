import type { JobRequest } from '../../service/job.js';

const example = (title: string, line: string): JobRequest => ({ title, args: line.split(' '), trace: true });

/** They need no files. */
export const EXAMPLES: readonly JobRequest[] = [
  example('Plane waves, ESTKF', 'twin advection-diffusion-2d -dim_state 1024 --cycles 200'),
  example('Lorenz-96 twin experiment', 'twin lorenz96 --cycles 2000'),
  example(
    'Advection-diffusion, PFASST on 4 ranks',
    'pfasst nlevels=2 nx=256,512 nnodes=3,5 nsteps=400 niters=12 abs_res_tol=1e-12 -n 4',
  ),
  example('Live Lorenz-96, free while no observations come', 'live --model lorenz96 --obs-deadline 1 --cycles 3600'),
];
