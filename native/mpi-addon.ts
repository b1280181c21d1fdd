import { existsSync } from 'node:fs';
import { delimiter, join } from 'node:path';
import { type Addon, type Loaded, loadAddon } from './addon.js';
import { buildAddon } from './build.js';

export const mpiAddon: Addon = {
  name: 'mpi',
  compiler: { command: 'mpicc', variable: 'MPICC' },
  flags: ['-O2'],
  packages: ['gcc', 'libopenmpi-dev', 'openmpi-bin'],
};

export const ANY_RANK = -1;

/** Each call throws what MPI reports. Only `init` and `finalize` wait for other ranks. */
export interface MpiBindings {
  /** The library's own account of itself. It needs no `init`. */
  library(): string;
  init(): [rank: number, size: number];
  finalize(): void;
  /** These start a transfer in the array's own memory, and keep the array alive until `finished` has said so. */
  send(array: Float64Array | Uint8Array, to: number, tag: number): number;
  receive(array: Float64Array | Uint8Array, from: number, tag: number): number;
  /** Once this is true, the transfer's number may be given to another. */
  finished(transfer: number): boolean;
  /** The next message that no receive has matched, with its length in elements of `width` bytes. */
  probe(from: number, tag: number, width: 1 | 8): [from: number, length: number] | undefined;
}

export function hasMpiCompiler(): boolean {
  const { command, variable } = mpiAddon.compiler;
  const directories = (process.env.PATH ?? '').split(delimiter);
  return Boolean(process.env[variable]) || directories.some((directory) => existsSync(join(directory, command)));
}

/** Compiles the addon first if it does not load. Never throws. */
export function obtainMpi(): Loaded<MpiBindings> {
  const loaded = loadAddon<MpiBindings>(mpiAddon);
  if (loaded.value) return loaded;
  const build = buildAddon(mpiAddon);
  return build.built ? loadAddon(mpiAddon) : { value: null, problem: build.problem, remedy: build.remedy };
}

/** Such as "Open MPI v4.1.4". */
export function libraryName(mpi: MpiBindings): string {
  return mpi.library().split(/[,\n]/)[0].replace(/\s+/g, ' ').trim();
}
