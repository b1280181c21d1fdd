import type { Command } from 'commander';
import { addDiff } from './trace/diff.js';
import { addExport } from './trace/export.js';
import { addReplay } from './trace/replay.js';
import { addReport } from './trace/report.js';
import { addShow } from './trace/show.js';
import { addWhy } from './trace/why.js';

export function addTrace(program: Command): void {
  const trace = program.command('trace').description('read the trace that --trace, or a failed run, has left');
  addShow(trace);
  addWhy(trace);
  addReplay(trace);
  addDiff(trace);
  addExport(trace);
  addReport(trace);
}
