import { existsSync } from 'node:fs';
import { expect, test } from 'vitest';
import { runBuilt } from './child.js';

// Four threads repeat their own calculations at once, and then the main thread does each alone. Unguarded, a build of
// OpenBLAS without locks gets some of these small products wrong.
const stress = `
  import { createHash } from 'node:crypto';
  import { once } from 'node:events';
  import { isMainThread, parentPort, Worker, workerData } from 'node:worker_threads';

  function digests(seed, rounds, products) {
    const set = kernels(), n = 24, found = new Set();
    const a = new Float64Array(new SharedArrayBuffer(8 * n * n)).fill(0);
    for (let i = 0; i < a.length; i++) a[i] = Math.sin(seed + i * i);
    for (let round = 0; round < rounds; round++) {
      const c = new Float64Array(n * n), values = new Float64Array(n), x = a.slice();
      for (let i = 0; i < products; i++) set.multiply('TN', n, n, n, 1, a, a, 0.9, c);
      const k = c.slice();
      set.cholesky(n, k);
      set.solveLower(false, n, n, k, x);
      set.symmetricEigen(n, c, values);
      const spectrum = new Float64Array(n * n);
      // Threads plan the same lengths, in different orders.
      for (let i = 0; i < 20; i++) {
        const fft = set.realFft(100 + 9 * ((i + 5 * seed) % 20));
        fft.forward(x, spectrum);
        fft.inverse(spectrum, a, x);
      }
      set.fuse([{ out: x, coefficients: [0.5, 3], inputs: [x, k] }])();
      found.add(createHash('sha256').update(c).update(values).update(x).digest('hex'));
    }
    return [...found];
  }

  if (isMainThread) {
    const seeds = [0, 1, 2, 3], waiting = new Int32Array(new SharedArrayBuffer(4));
    const together = await Promise.all(seeds.map(async (seed) => {
      const worker = new Worker(new URL(import.meta.url), { workerData: { seed, waiting } });
      const [[found]] = await Promise.all([once(worker, 'message'), once(worker, 'exit')]);
      return found;
    }));
    print({ together, alone: seeds.map((seed) => digests(seed, 1, 200)), ...diagnoseKernels() });
  } else {
    Atomics.add(workerData.waiting, 0, 1);
    while (Atomics.load(workerData.waiting, 0) < 4) Atomics.wait(workerData.waiting, 0, Atomics.load(workerData.waiting, 0), 1);
    parentPort.postMessage(digests(workerData.seed, 150, 200));
  }`;

test('worker threads calling at once get the bits of a single thread', () => {
  const { together, alone, blas, fft } = runBuilt(stress);
  expect([blas.problem, fft.problem]).toEqual([null, null]);
  expect(together).toEqual(alone);
  expect(new Set(alone.flat()).size).toBe(4);
});

const machine = process.arch === 'arm64' ? 'aarch64' : 'x86_64';
const serial = `/usr/lib/${machine}-linux-gnu/openblas-serial/libopenblas.so.0`;

test('threads take turns in a serial OpenBLAS', ({ skip }) => {
  skip(!existsSync(serial), 'libopenblas0-serial is not installed');
  const { together, alone, blas } = runBuilt(stress, { STRETTO_BLAS: serial });
  expect(blas).toEqual({
    description: expect.stringContaining('one call at a time'),
    problem: expect.stringContaining('not thread-safe'),
    remedy: expect.stringContaining('pthread'),
  });
  expect(together).toEqual(alone);
});
