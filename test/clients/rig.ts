import { execFileSync } from 'node:child_process';
import { join } from 'node:path';
import { packageRoot } from '../../native/package-root.js';

/** Debian's, which has the packages that set-up installs. */
export const PYTHON = '/usr/bin/python3';

/** Builds a C file with the client, and gives the program's path. */
export function compileC(cwd, file) {
  const client = join(packageRoot, 'clients/c');
  const program = join(cwd, file.replace(/\.c$/, ''));
  const flags = ['-std=c99', '-Wall', '-Werror', '-ffp-contract=off', `-I${client}`];
  execFileSync('cc', [...flags, '-o', program, file, join(client, 'stretto.c'), '-lm'], { cwd });
  return program;
}

export const ENSEMBLE = '1,2,4\n3,5,6\n';
export const OBSERVATIONS = 'step,index,value,std\n2,1,0.5,1\n3,2,0.5,1\n6,1,0.5,1\n';
export const FILES = ['--ensemble', 'first.csv', '--observations', 'obs.csv', '--out', 'out.csv'];
