import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { Command } from 'commander';
import { InputError } from '../formats/input-error.js';
import { portableRequested } from '../native/kernel-addon.js';
import { packageRoot } from '../native/package-root.js';
import { addAnalyze } from './commands/analyze.js';
import { addAssimilate } from './commands/assimilate.js';
import { addCheck } from './commands/check.js';
import { addDoctor } from './commands/doctor.js';
import { addExplore } from './commands/explore.js';
import { addInit } from './commands/init.js';
import { addInspect } from './commands/inspect.js';
import { addPfasst } from './commands/pfasst.js';
import { addServe } from './commands/serve.js';
import { addSimulate } from './commands/simulate.js';
import { addTrace } from './commands/trace.js';
import { addTune } from './commands/tune.js';
import { addTwin } from './commands/twin.js';
import { addWorker } from './commands/worker.js';
import { optionTerm, respellFlags } from './flags.js';

const EXAMPLES = `
Examples:
  stretto pfasst probin.nml niters=10 -n 4
  stretto twin lorenz96 -filtertype estkf -dim_ens 30 -forget 0.97
  stretto analyze --ensemble forecast.csv --observations obs.csv --out analysis.csv
  stretto assimilate run/ -filtertype 4 -delt_obs 1 -obs_filename obs
  stretto assimilate --model model.mjs --ensemble first.csv --observations obs.csv

Exit status: 0 success, 1 the run failed, 2 bad input.`;

/** Commands import the library only when they run, so that help is instant. */
export function createProgram(): Command {
  const { version } = JSON.parse(readFileSync(join(packageRoot, 'package.json'), 'utf8'));
  const program = new Command('stretto')
    .description('Parallel-in-time integration (PFASST) and ensemble data assimilation on state-machine actors.')
    .version(version)
    .addHelpText('after', EXAMPLES)
    .configureHelp({ optionTerm })
    .configureOutput({ outputError: (text, write) => write(text.replace(/^error:/, 'stretto:')) })
    .exitOverride();
  for (const add of [
    addPfasst,
    addTune,
    addTwin,
    addAnalyze,
    addAssimilate,
    addSimulate,
    addCheck,
    addInspect,
    addTrace,
    addInit,
    addExplore,
    addServe,
    addWorker,
    addDoctor,
  ])
    add(program);
  return program;
}

export async function runProgram(words: readonly string[]): Promise<void> {
  try {
    portableRequested();
  } catch (error) {
    throw new InputError((error as Error).message);
  }
  const program = createProgram();
  await program.parseAsync(respellFlags(program, words), { from: 'user' });
}
