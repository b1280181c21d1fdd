import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { root, run, say } from './terminal.mjs';

/**
 * @param {string} directory
 * @returns {string | null}
 */
function installedVersion(directory) {
  try {
    return JSON.parse(readFileSync(join(root, directory, 'package.json'), 'utf8')).version;
  } catch {
    return null;
  }
}

/** @returns {boolean} Whether node_modules holds the locked versions. Optional packages are for other platforms too. */
function matchesLock() {
  /** @type {Record<string, { version: string, optional?: boolean }>} */
  const locked = JSON.parse(readFileSync(join(root, 'package-lock.json'), 'utf8')).packages;
  return Object.entries(locked).every(
    ([directory, { version, optional }]) => directory === '' || optional || installedVersion(directory) === version,
  );
}

/** @returns {boolean} Whether the npm dependencies are in place. */
export function installDependencies() {
  if (matchesLock()) return true;
  say('installing npm dependencies');
  // npm names its own script, which runs where a bare "npm" needs a shell.
  const script = process.env.npm_execpath;
  const npm = script?.endsWith('npm-cli.js') ? [process.execPath, script] : ['npm'];
  return run([...npm, 'ci', '--include=dev', '--ignore-scripts', '--no-audit', '--no-fund']);
}
