// What --model-command costs, with a C model that does nothing.
import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { execute, medians, probe } from '../measure.mjs';

const at = (/** @type {string} */ path) => fileURLToPath(new URL(path, import.meta.url));

/** @param {number} runs @returns {AsyncGenerator<import('../measure.mjs').Row>} */
export async function* measure(runs) {
  const directory = mkdtempSync(join(tmpdir(), 'stretto-bench-'));
  const [program, module] = ['model', 'model.mjs'].map((name) => join(directory, name));
  try {
    execute([
      'cc',
      '-O2',
      `-I${at('../../clients/c')}`,
      '-o',
      program,
      at('../probes/null-model.c'),
      at('../../clients/c/stretto.c'),
    ]);
    writeFileSync(module, 'export default { advance(state, steps, time, member) { state[0] += member; } };');
    const cases = [
      ['cycle', program],
      ['cycle', module],
      ['transfer', program],
    ];
    const [ours, theirs, rate] = await medians(
      runs,
      cases.map((args) => () => probe('coupling', ...args).figure),
    );
    yield {
      name: '--model-command, 40 elements: all of a member and cycle',
      unit: 'µs',
      ours,
      against: 'a module',
      theirs,
    };
    yield { name: '--model-command, 80 MB there and back', unit: 'GB/s', ours: rate };
  } finally {
    rmSync(directory, { recursive: true });
  }
}
