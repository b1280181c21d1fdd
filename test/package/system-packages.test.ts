import { spawnSync } from 'node:child_process';
import { existsSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { expect, test } from 'vitest';
import { packageRoot } from '../../native/package-root.js';
import { scratchDirectory } from '../native/child.js';

const wanted = [
  { name: 'installed' },
  { name: 'absent' },
  { name: 'has-command', command: 'sudo' },
  { name: 'has-substitute', variable: 'SUBSTITUTE' },
];
const install = 'install -y --no-install-recommends absent';

/** Runs the installer with only stand-ins on the path, so that the machine is never changed. */
function attempt({ user, sudo = true, apt = true, env = {}, packages = wanted }) {
  const directory = scratchDirectory();
  const log = join(directory, 'log');
  const commands = {
    'dpkg-query': '[ "$2" = installed ] && echo "Status: install ok installed"',
    'apt-get': `echo "$VIA$*" >> "$LOG"; ${apt}`,
    sudo: sudo ? 'shift; export VIA="sudo "; "$@"' : 'exit 1',
    env: 'shift; "$@"',
  };
  for (const [name, body] of Object.entries(commands)) {
    writeFileSync(join(directory, name), `#!/bin/sh\n${body}\n`, { mode: 0o755 });
  }
  const script = `process.getuid = () => ${user};
    const { installSystemPackages } = await import(${JSON.stringify(pathToFileURL(join(packageRoot, 'scripts/apt.mjs')))});
    console.log(installSystemPackages(${JSON.stringify(packages)}));`;
  const { stdout, stderr } = spawnSync(process.execPath, ['--input-type=module', '-e', script], {
    env: { PATH: directory, LOG: log, SUBSTITUTE: 'yes', ...env },
    encoding: 'utf8',
  });
  return { complete: JSON.parse(stdout), said: stderr, ran: existsSync(log) ? readFileSync(log, 'utf8') : '' };
}

test('root installs only what is missing, and says so', () => {
  expect(attempt({ user: 0 })).toEqual({
    complete: true,
    said: expect.stringContaining('installing absent with apt-get'),
    ran: expect.stringMatching(`^-.* update\n-.* ${install}\n$`),
  });
});

test('another user installs through sudo if it needs no password', () => {
  expect(attempt({ user: 1000 })).toMatchObject({
    complete: true,
    ran: expect.stringMatching(`sudo .* ${install}\n$`),
  });
});

test('without leave to install, the command is printed', () => {
  for (const refusal of [{ sudo: false }, { env: { STRETTO_NO_APT: '1' } }]) {
    expect(attempt({ user: 1000, ...refusal })).toEqual({
      complete: false,
      said: expect.stringContaining(`sudo apt-get ${install}\n`),
      ran: '',
    });
  }
});

test('a failed install is reported', () => {
  expect(attempt({ user: 0, apt: false })).toMatchObject({ complete: false, said: expect.stringContaining(install) });
});

test('nothing is run or said when nothing is missing', () => {
  expect(attempt({ user: 0, packages: [{ name: 'installed' }] })).toEqual({ complete: true, said: '', ran: '' });
});
