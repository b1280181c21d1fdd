import type { Command } from 'commander';
import type { PfasstCheck, Setting } from '../../index.js';
import { Output, table } from '../output.js';
import { addPfasstArguments, pfasstInput } from '../pfasst-arguments.js';
import { ProgressDisplay } from '../progress.js';
import type { Flags } from '../running.js';

function show(value: Setting['value']): string {
  if (typeof value === 'object') return value.map(show).join(' ');
  return typeof value === 'boolean' ? `.${value}.` : String(value);
}

function listing({ problem, settings }: PfasstCheck): string[] {
  const lines = table(settings.map(({ key, value, source }) => [key, show(value), source]));
  const headed = settings.flatMap(({ group }, i) =>
    group === settings[i - 1]?.group ? [lines[i]] : [group, lines[i]],
  );
  return [...headed, `The input is valid for ${problem}.`];
}

export function addCheck(program: Command): void {
  addPfasstArguments(program.command('check').description('validate input, and show each setting and its source'))
    .option('--json', 'print the settings as one JSON object')
    .action(async (first: string | undefined, rest: string[], flags: Flags) => {
      const output = new Output(flags.json === true);
      const { checkPfasst } = await import('../../index.js');
      const result = await checkPfasst(pfasstInput(first, rest, flags));
      for (const notice of result.notices) new ProgressDisplay().notice(notice);
      output.result(result, () => listing(result));
    });
}
