// One megabyte between two ranks of one machine, beside a C program on the same MPI.
import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { execute, medians, mpirun } from '../measure.mjs';

const [VALUES, ROUNDS] = ['131072', '2000'];
const PROBE = fileURLToPath(new URL('../probes/mpi-ping-pong', import.meta.url));

/** @param {...string} words @returns {() => number} */
function pingPong(...words) {
  return () => JSON.parse(execute([...mpirun(2), ...words]).stdout).microseconds;
}

/** @param {number} runs @returns {AsyncGenerator<import('../measure.mjs').Row>} */
export async function* measure(runs) {
  const directory = mkdtempSync(join(tmpdir(), 'stretto-bench-'));
  try {
    const program = join(directory, 'ping-pong');
    execute(['mpicc', '-O2', '-o', program, `${PROBE}.c`]);
    const [theirs, wire, link] = await medians(runs, [
      pingPong(program, VALUES, ROUNDS),
      ...['wire', 'link'].map((layer) => pingPong(process.execPath, `${PROBE}.mjs`, VALUES, ROUNDS, layer)),
    ]);
    const against = 'a C ping-pong';
    yield { name: 'MPI, 1 MB one way', unit: 'µs', ours: wire, against, theirs };
    yield { name: "MPI, 1 MB one way, with the sender's copy", unit: 'µs', ours: link, against, theirs };
  } finally {
    rmSync(directory, { recursive: true });
  }
}
