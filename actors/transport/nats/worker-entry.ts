// The program of a worker process: one host, for one run.
import { writeSync } from 'node:fs';
import { json } from 'node:stream/consumers';
import { ActivityBoard } from '../../activity.js';
import { runWorker } from './worker.js';
import type { Assignment, Ending } from './worker-process.js';

const board = new ActivityBoard();
let reason: string | undefined;

process.on('uncaughtException', (error) => {
  reason = `its process failed: ${error instanceof Error ? error.message : String(error)}`;
  process.exit(1);
});
process.on('exit', () => {
  const lastWords: Partial<Ending> = { reason, work: board.read().work };
  try {
    writeSync(3, JSON.stringify(lastWords));
  } catch {
    // The parent is gone.
  }
});

const { invitation, host, parent } = (await json(process.stdin)) as Assignment;
const farewell = await runWorker(invitation, host, { parent, board });
if (farewell === 'abandoned') reason = 'its process lost touch with the run';
process.exit(0);
