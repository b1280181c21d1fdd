import type { Command } from 'commander';
import { addShow } from './trace/show.js';

export function addTrace(program: Command): void {
  const trace = program.command('trace').description('read the trace that --trace, or a failed run, has left');
  addShow(trace);
}
