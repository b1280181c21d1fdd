import { spawnSync } from 'node:child_process';
import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { expect, onTestFinished } from 'vitest';
import { packageRoot } from '../../native/package-root.js';

export function scratchDirectory() {
  const directory = mkdtempSync(join(tmpdir(), 'stretto test '));
  onTestFinished(() => rmSync(directory, { recursive: true, force: true }));
  return directory;
}

/** Libraries load once in a process, so each case runs the built code in its own. Returns the JSON that it prints. */
export function runBuilt(body, env = {}, root = packageRoot) {
  const url = (path) => JSON.stringify(pathToFileURL(join(root, 'dist', path)).href);
  const script = join(scratchDirectory(), 'case.mjs');
  writeFileSync(
    script,
    `import { kernels } from ${url('numerics/linalg/active.js')};
     import { buildAddons, buildMissingAddons, diagnoseKernels } from ${url('native/doctor.js')};
     const print = (value) => console.log(JSON.stringify(value));
     ${body}`,
  );
  const { status, stdout, stderr } = spawnSync(process.execPath, [script], {
    env: { ...process.env, ...env },
    encoding: 'utf8',
    timeout: 50_000,
  });
  expect({ status, stderr }).toEqual({ status: 0, stderr: '' });
  return JSON.parse(stdout);
}
