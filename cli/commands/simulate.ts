import { constants } from 'node:os';
import type { Command } from 'commander';
import type { SimulateResult } from '../../index.js';
import { count, duration, Output, table } from '../output.js';
import { ProgressDisplay } from '../progress.js';

function summary({
  output,
  cells,
  startTime,
  stopTime,
  steps,
  halvings,
  dumps,
  balance,
  seconds,
}: SimulateResult): string[] {
  const halved = halvings > 0 ? ` with ${count(halvings, 'halving')}` : '';
  const volume = (value: number): string => value.toExponential(6).replace(/^(?!-)/, ' ');
  const stop = Number(stopTime.toPrecision(12));
  return [
    `${cells.join(' × ')} cells from time ${startTime} to ${stop}: ${count(steps, 'step')}${halved} in ${duration(seconds)}`,
    `${count(dumps, 'dump')} in ${output}.*`,
    'water balance, in volumes:',
    ...table([
      ['in through boundaries', volume(balance.boundaryInflow)],
      ['in from wells and sources', volume(balance.sourceInflow)],
      ['in by overland flow', volume(balance.overlandInflow)],
      ['gained in the ground', volume(balance.subsurfaceGain)],
      ['gained on the surface', volume(balance.surfaceGain)],
      ['error', volume(balance.error)],
    ]),
  ];
}

export function addSimulate(program: Command): void {
  program
    .command('simulate')
    .description('run the built-in groundwater model on a ParFlow input')
    .argument('<file>', 'a .pfidb file, with or without its extension; output is written beside it')
    .option('--json', 'print the result as one JSON object')
    .action(async (file: string, flags: Readonly<{ json?: boolean }>) => {
      const output = new Output(flags.json === true);
      const display = new ProgressDisplay();
      const { simulate } = await import('../../actors/simulate.js');
      // A handler runs only between steps, when no file is half written.
      const handleSignals = (): void => {
        for (const signal of ['SIGINT', 'SIGTERM', 'SIGHUP'] as const) {
          process.on(signal, () => {
            display.clear();
            console.error('stretto: interrupted');
            process.exit(128 + constants.signals[signal]);
          });
        }
      };
      const result = await simulate({
        file,
        onNotice: (notice) => display.notice(notice),
        onProgress(progress) {
          if (progress.done === 0) handleSignals();
          display.update(progress);
        },
      }).finally(() => display.clear());
      output.result(result, () => summary(result));
    });
}
