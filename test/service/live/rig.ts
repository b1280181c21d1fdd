import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { scratch } from '../../cli/stretto.js';
import { plainDigest } from '../rig.js';

const MODEL = `export default { advance(x, steps, time) {
  for (let k = 0; k < steps; k++) [x[0], x[1]] = [x[1] + Math.sin(time + k), 0.9 * x[0]];
} };`;
const FIRST = '1,2,4,0\n3,5,6,2\n';

export const batchAt = (step) => ({ step, index: [1, 2], value: [Math.cos(step), step / 100], std: 0.5 });

export function tableOf(batches) {
  const rows = batches.flatMap(({ step, index, value, std }) =>
    index.map((element, i) => `${step},${element},${value[i]},${std}\n`),
  );
  return `step,index,value,std\n${rows.join('')}`;
}

/** A small model, with a filter that draws random numbers in each cycle. */
export function liveCase() {
  const cwd = scratch({ 'model.mjs': MODEL, 'first.csv': FIRST });
  const shared = [
    '--model',
    join(cwd, 'model.mjs'),
    '--ensemble',
    'first.csv',
    '-filtertype',
    'enkf',
    '-forget',
    '0.9',
  ];
  return {
    flags: ['--allow-module', cwd],
    request: (...more) => ({ args: ['live', ...shared, ...more], files: { 'first.csv': { text: FIRST } } }),
    /** Of `stretto assimilate` on the same observations. */
    digestAfter(batches) {
      writeFileSync(join(cwd, 'obs.csv'), tableOf(batches));
      return plainDigest(['assimilate', ...shared, '--observations', 'obs.csv'], { cwd });
    },
  };
}
