// The program of a worker thread: one host, until the supervisor hangs up.
import { workerData } from 'node:worker_threads';
import { realClock } from '../clock.js';
import { Host } from '../host.js';
import type { ThreadData } from './local.js';
import { ThreadTransport } from './thread-transport.js';

const { host: id, doorbell, spins, supervisor } = workerData as ThreadData;
const transport = new ThreadTransport(id, doorbell, spins);
const host = new Host(transport, realClock);
transport.connect(supervisor);
supervisor.port.on('close', () => {
  host.stop();
  transport.close();
});
