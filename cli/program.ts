import { Command } from 'commander';
import { InputError } from '../formats/input-error.js';
import { portableRequested } from '../native/kernel-choice.js';
import { packageVersion } from '../native/package-root.js';
import type { CommandLine } from '../service/runner/admission.js';
import { addAnalyze } from './commands/analyze.js';
import { addAssimilate } from './commands/assimilate.js';
import { addCancel } from './commands/cancel.js';
import { addCheck } from './commands/check.js';
import { addDoctor } from './commands/doctor.js';
import { addExplore } from './commands/explore.js';
import { addInit } from './commands/init.js';
import { addInspect } from './commands/inspect.js';
import { addLive } from './commands/live.js';
import { addPfasst } from './commands/pfasst.js';
import { addServe } from './commands/serve.js';
import { addSimulate } from './commands/simulate.js';
import { addStatus } from './commands/status.js';
import { addSubmit } from './commands/submit.js';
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
  const program = new Command('stretto')
    .description('Parallel-in-time integration (PFASST) and ensemble data assimilation on state-machine actors.')
    .version(packageVersion())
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
    (parent: Command) => addServe(parent, readCommandLine),
    addSubmit,
    addStatus,
    addCancel,
    addLive,
    addWorker,
    addDoctor,
  ])
    add(program);
  return program;
}

/** Parses a job's words exactly as its process will, and runs nothing. */
function readCommandLine([name, ...rest]: readonly string[]): CommandLine {
  const program = createProgram();
  const command = program.commands.find((candidate) => candidate.name() === name) as Command;
  for (const each of [program, command]) each.configureOutput({ writeOut() {}, writeErr() {} });
  command.action(() => {});
  program.parse(respellFlags(program, [name, '--json', ...rest]), { from: 'user' });
  return { operands: command.args, flags: command.opts() };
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
