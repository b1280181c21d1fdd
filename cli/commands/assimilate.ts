import type { Command } from 'commander';
import { cycleKeys, stepKeys } from '../../config/run-keys.js';
import { InputError } from '../../formats/input-error.js';
import type { EnsembleOptions } from '../../index.js';
import { addEnsembleFlags, ensembleInput, observationCounts } from '../analysis-flags.js';
import { addKeys, pick } from '../flags.js';
import { count, Output, table } from '../output.js';
import { addRunFlags, type Flags, running, timeLine } from '../running.js';

const keys = { ...stepKeys, ...cycleKeys };

async function assimilateModel(flags: Flags, { args }: Command): Promise<void> {
  const absent = ['model', 'ensemble', 'observations'].find((name) => flags[name] === undefined);
  if (absent)
    throw new InputError(
      `--${absent} is needed: stretto assimilate --model MODULE --ensemble FILE --observations FILE`,
    );
  if (args.length > 0) throw new InputError(`${args[0]}: unexpected argument; every file follows a flag`);
  const output = new Output(flags.json === true);
  const { model, out = 'assimilation.nc' } = flags as Readonly<Record<string, string>>;
  const given = { ...pick<Partial<EnsembleOptions>>(flags, keys), ...ensembleInput(flags), model, out };
  const { runEnsemble } = await import('../../index.js');
  const result = await running(flags, (options) => runEnsemble({ ...given, ...options }));
  const { ensemble, smoothed: _smoothed, history: _history, diagnostics, ...report } = result;
  const { size, members } = ensemble;
  output.result({ out, size, members, ...report, diagnostics: given.diagnostics && diagnostics }, () => [
    `${out}: ${count(members, 'member')} of ${count(size, 'element')} at step ${report.step}, after ${count(report.cycles, 'cycle')}`,
    ...table([['assimilated', observationCounts(report)], ['digest', report.digest], timeLine(report)]),
  ]);
}

export function addAssimilate(program: Command): void {
  const command = program
    .command('assimilate')
    .description('cycle your own model against your observations')
    .allowExcessArguments()
    .option('--model <module>', 'a JavaScript module that exports advance')
    .option('--ensemble <file>', 'CSV or NetCDF: a row for each state element, a column for each member')
    .option('--observations <file>', 'CSV or NetCDF with step, index (from 1), value and std')
    .option('--out <file>', 'NetCDF results, assimilation.nc by default; a name in .csv gives the final ensemble');
  addEnsembleFlags(command);
  addKeys(command, keys, 'Cycling:');
  addRunFlags(command).action(assimilateModel);
}
