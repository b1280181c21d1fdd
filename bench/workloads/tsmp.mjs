// Whole processes of `assimilate` on a TSMP-PDAF directory. STRETTO_BENCH_TSMP names one, with its flags in args.txt, to
// use in place of the tests' reference run. STRETTO_BENCH_TSMP_PDAF names TSMP-PDAF's executable.
import { cpSync, existsSync, mkdirSync, mkdtempSync, readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { basename, join, resolve } from 'node:path';
import { fileURLToPath } from 'node:url';
import { readControl } from '../../dist/config/tsmp/control.js';
import { execute, MAIN, medians, mpirun, PEER_ENV } from '../measure.mjs';

const FIXTURE = fileURLToPath(new URL('../../test/fixtures/tsmp/joint-ksat-lestkf', import.meta.url));

/** @param {string} source @param {string} outdir @param {readonly string[]} command @returns {number} seconds */
function run(source, outdir, command) {
  const directory = mkdtempSync(join(tmpdir(), 'stretto-tsmp-'));
  try {
    cpSync(source, directory, { recursive: true, filter: (path) => !basename(path).startsWith('expected') });
    // TSMP-PDAF needs its output folder, and a .dist beside each field.
    mkdirSync(join(directory, outdir), { recursive: true });
    for (const name of readdirSync(directory).filter((file) => file.endsWith('.pfb')))
      if (!existsSync(join(directory, `${name}.dist`))) writeFileSync(join(directory, `${name}.dist`), '0\n');
    const { seconds } = execute(['sh', '-c', 'cd "$0" && exec "$@"', directory, ...command], { env: PEER_ENV });
    if (!readdirSync(join(directory, outdir)).some((name) => name.includes('.mean.')))
      throw new Error(`${command[0]} wrote no statistics`);
    return seconds;
  } finally {
    rmSync(directory, { recursive: true });
  }
}

/** @param {number} runs @returns {AsyncGenerator<import('../measure.mjs').Row>} */
export async function* measure(runs) {
  const { STRETTO_BENCH_TSMP: source = FIXTURE, STRETTO_BENCH_TSMP_PDAF: peer } = process.env;
  if (!peer) console.error('Set STRETTO_BENCH_TSMP_PDAF to time TSMP-PDAF too.');
  const { PF, DA } = readControl(join(source, 'enkfpf.par')).settings;
  const flags = readFileSync(join(source, 'args.txt'), 'utf8').trim().split(/\s+/);
  const commands = [
    [process.execPath, MAIN, 'assimilate'],
    ...(peer ? [[...mpirun(DA.nreal * PF.nprocs), resolve(peer)]] : []),
  ];
  const [ours, theirs] = await medians(
    runs,
    commands.map((command) => () => run(source, DA.outdir, [...command, ...flags])),
  );
  yield { name: `assimilate, ${basename(source)}`, unit: 's', ours, against: peer && 'TSMP-PDAF', theirs };
}
