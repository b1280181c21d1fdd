import { spawn } from 'node:child_process';
import { mkdirSync, mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { dirname, join } from 'node:path';
import { onTestFinished } from 'vitest';
import { packageRoot } from '../../native/package-root.js';

export const MAIN = join(packageRoot, 'dist/cli/main.js');

/** Starts a program that is killed when the test ends. `output` grows as it runs. */
export function launch(command, args, { cwd = undefined, env = {} } = {}) {
  const child = spawn(command, args, { cwd, env: { ...process.env, ...env } });
  onTestFinished(() => void child.kill('SIGKILL'));
  const output = { stdout: '', stderr: '' };
  for (const name of ['stdout', 'stderr']) {
    child[name].setEncoding('utf8').on('data', (text) => {
      output[name] += text;
    });
  }
  const finished = new Promise((resolve, reject) => {
    child.on('error', reject);
    child.on('close', (status, signal) =>
      resolve({ status, signal, ...output, json: () => JSON.parse(output.stdout) }),
    );
  });
  return { child, output, finished };
}

export const startStretto = (args, options = {}) => launch(process.execPath, [MAIN, ...args], options);

/** Runs the built command to its end. */
export const stretto = (args, options = {}) => startStretto(args, options).finished;

/** A directory with these files, removed when the test ends. */
export function scratch(files = {}) {
  const directory = mkdtempSync(join(tmpdir(), 'stretto-test-'));
  onTestFinished(() => rmSync(directory, { recursive: true, force: true }));
  for (const [name, content] of Object.entries(files)) {
    mkdirSync(dirname(join(directory, name)), { recursive: true });
    writeFileSync(join(directory, name), content);
  }
  return directory;
}
