// Set-up writes only to standard error, which leaves standard output to the command that follows it.
import { spawnSync } from 'node:child_process';
import { fileURLToPath } from 'node:url';

export const root = fileURLToPath(new URL('..', import.meta.url));

/** @param {string} message */
export function say(message) {
  process.stderr.write(`stretto: ${message}\n`);
}

/**
 * Runs a command in the package's root, showing its output.
 * @param {readonly string[]} words
 * @returns {boolean} Whether it succeeded.
 */
export function run([command, ...parameters]) {
  const { error, status } = spawnSync(command, parameters, { cwd: root, stdio: ['ignore', 2, 2] });
  if (error) say(`${command} did not run: ${error.message}`);
  return status === 0;
}
