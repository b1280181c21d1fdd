import { cpSync, symlinkSync } from 'node:fs';
import { join } from 'node:path';
import { expect, it } from 'vitest';
import { packageRoot } from '../../native/package-root.js';
import { launch, scratch, stretto } from '../cli/stretto.js';
import { onTwoRanks } from './mpi-job.js';

it('moves arrays in place, keeps them alive in flight, and throws what MPI reports', async () => {
  const seen = await onTwoRanks(`
    const N = 1 << 20, finish = (transfer) => until(() => mpi.finished(transfer));
    const refusal = (call) => { try { call(); } catch (error) { return error.message; } };
    if (rank === 0) {
      const transfer = mpi.send(new Float64Array(N).fill(7), 1, 5);
      await sleep(1);
      gc();
      new Float64Array(N).fill(8);
      await world.broadcast();
      await finish(transfer);
      await finish(mpi.send(new Float64Array(4), 1, 6));
    } else {
      await world.broadcast();
      const whole = new Float64Array(new SharedArrayBuffer(8 * (N + 2)));
      seen.probe = mpi.probe(-1, 5, 8);
      const transfer = mpi.receive(whole.subarray(1, -1), 0, 5);
      await finish(transfer);
      seen.values = [whole[0], whole.subarray(1, -1).every((value) => value === 7), whole[N + 1]];
      seen.refusals = [
        () => mpi.finished(transfer),
        () => mpi.send(whole, 9, 0),
        () => mpi.send([1], 0, 0),
        () => mpi.init(),
      ].map(refusal);
      await finish(mpi.receive(new Float64Array(2), 0, 6)).catch((error) => seen.refusals.push(error.message));
    }`);
  expect(seen).toEqual({
    probe: [0, 1 << 20],
    values: [0, true, 0],
    refusals: [/no such transfer/, /MPI_Isend.*rank/, /Float64Array/, /only once/, /truncate/].map((pattern) =>
      expect.stringMatching(pattern),
    ),
  });
});

it('is named by doctor', async () => {
  expect((await stretto(['doctor', '--json'])).json().mpi).toMatch(/MPI.*\d/);
});

it('is missed only by the MPI transport where it cannot be built', async () => {
  const root = scratch();
  for (const path of ['package.json', 'dist', 'native']) {
    cpSync(join(packageRoot, path), join(root, path), { recursive: true });
  }
  symlinkSync(join(packageRoot, 'node_modules'), join(root, 'node_modules'));
  const env = { MPICC: join(root, 'absent'), XDG_CACHE_HOME: join(root, 'cache') };
  const run = (words) => launch(process.execPath, [join(root, 'dist/cli/main.js'), ...words], { env }).finished;
  const doctor = await run(['doctor', '--build', '--json']);
  expect(doctor.status).toBe(0);
  expect(doctor.json()).toMatchObject({ mpi: null, blas: expect.stringContaining('OpenBLAS') });
  expect(await run(['twin', 'lorenz63', '--transport', 'mpi'])).toMatchObject({
    status: 2,
    stderr: expect.stringMatching(/MPI is not available.*\n.*libopenmpi-dev/),
  });
});
