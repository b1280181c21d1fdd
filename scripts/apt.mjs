import { spawnSync } from 'node:child_process';
import { existsSync } from 'node:fs';
import { delimiter, join } from 'node:path';
import { run, say } from './terminal.mjs';

/** @typedef {import('./system-packages.mjs').SystemPackage} SystemPackage */

/**
 * @param {string} command
 * @returns {boolean}
 */
function onPath(command) {
  return (process.env.PATH ?? '').split(delimiter).some((directory) => existsSync(join(directory, command)));
}

/**
 * @param {SystemPackage} wanted
 * @returns {boolean}
 */
function isPresent({ name, command, variable }) {
  if ((variable && process.env[variable]) || (command && onPath(command))) return true;
  return /^Status: \w+ ok installed$/m.test(spawnSync('dpkg-query', ['--status', name], { encoding: 'utf8' }).stdout);
}

/** @returns {string[] | null} The words that run a command as root, or null if that would take a password. */
function asRoot() {
  if (process.getuid?.() === 0) return [];
  return spawnSync('sudo', ['-n', 'true']).status === 0 ? ['sudo', '-n'] : null;
}

/**
 * Installs whichever packages are missing if it may, and otherwise prints the command that would.
 * @param {readonly SystemPackage[]} packages
 * @returns {boolean} False if some are known to be missing still. Without apt nothing is known.
 */
export function installSystemPackages(packages) {
  if (!onPath('dpkg-query') || !onPath('apt-get')) return true;
  const missing = packages.filter((wanted) => !isPresent(wanted)).map(({ name }) => name);
  if (missing.length === 0) return true;

  const install = ['install', '-y', '--no-install-recommends', ...missing];
  const prefix = process.env.STRETTO_NO_APT ? null : asRoot();
  if (prefix) {
    say(`installing ${missing.join(', ')} with apt-get (STRETTO_NO_APT=1 prevents this)`);
    const apt = [...prefix, 'env', 'DEBIAN_FRONTEND=noninteractive', 'apt-get', '-qq', '-o', 'DPkg::Lock::Timeout=120'];
    // One unreachable source fails the update, yet the install may well succeed.
    run([...apt, 'update']);
    if (run([...apt, ...install])) return true;
  }
  const sudo = process.getuid?.() === 0 ? '' : 'sudo ';
  say(`system packages are missing. To install them:\n  ${sudo}apt-get update && ${sudo}apt-get ${install.join(' ')}`);
  return false;
}
