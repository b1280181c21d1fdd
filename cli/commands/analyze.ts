import type { Command } from 'commander';
import { filterKeys } from '../../config/filter.js';
import { analysisKeys } from '../../config/run-keys.js';
import type { AnalyzeOptions, FilterChoice } from '../../index.js';
import { addKeys, pick } from '../flags.js';
import { count, Output, table } from '../output.js';
import { addRunFlags, type Flags, running, timeLine } from '../running.js';

type Files = Readonly<{ ensemble: string; observations: string; coordinates?: string; out: string }>;

export function addAnalyze(program: Command): void {
  const command = program
    .command('analyze')
    .description('apply one analysis to an ensemble in a file')
    .requiredOption('--ensemble <file>', 'CSV: a row for each state element, a column for each member')
    .requiredOption('--observations <file>', 'CSV with the columns index (from 1), value and std')
    .option('--coordinates <file>', 'CSV: a row for each state element; for local filters')
    .requiredOption('--out <file>', 'where to write the analysis ensemble');
  addKeys(command, { ...filterKeys, ...analysisKeys }, 'Filter:');
  addRunFlags(command).action(async (flags: Flags & Files) => {
    const output = new Output(flags.json === true);
    const { ensemble: file, observations, coordinates, out } = flags;
    const { analyze } = await import('../../index.js');
    const given = { ...pick<AnalyzeOptions>(flags, analysisKeys), ensemble: file, observations, coordinates, out };
    const filter = pick<FilterChoice>(flags, filterKeys);
    const result = await running(flags, (options) => analyze({ ...given, filter, ...options }));
    const { size, members, digest } = result;
    output.result(result, () => [
      `${out}: ${count(members, 'member')} of ${count(size, 'element')}, after ${count(result.observations, 'observation')}`,
      ...table([['digest', digest], timeLine(result)]),
    ]);
  });
}
