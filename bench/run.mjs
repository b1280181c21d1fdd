// npm run bench -- [WORKLOAD…] [--runs N]
import { readdirSync } from 'node:fs';
import { cpus } from 'node:os';
import { parseArgs } from 'node:util';
import { stretto } from './measure.mjs';

const { values, positionals } = parseArgs({
  options: { runs: { type: 'string', default: '5' } },
  allowPositionals: true,
});
const known = readdirSync(new URL('workloads', import.meta.url)).map((file) => file.replace(/\.mjs$/, ''));
const runs = Number(values.runs);
if (positionals.some((name) => !known.includes(name)) || !(Number.isInteger(runs) && runs > 0)) {
  console.error(`usage: npm run bench -- [${known.join('|')}]… [--runs N]`);
  process.exit(2);
}

/** @param {number | undefined} value @param {string} unit @returns {string} */
const figure = (value, unit) => (value === undefined ? '' : `${Number(value.toPrecision(3))} ${unit}`);

const { blas, fft } = JSON.parse(stretto('doctor', '--json').stdout);
console.log(`${cpus().length} × ${cpus()[0].model}, Node ${process.version}, ${blas}, ${fft}; medians of ${runs}\n`);
console.log('| Workload | Stretto | Against | Its figure | Theirs ÷ ours |\n| --- | --- | --- | --- | --- |');
for (const workload of positionals.length > 0 ? positionals : known) {
  const { measure } = await import(`./workloads/${workload}.mjs`);
  for await (const { name, unit, ours, against = '', theirs } of measure(runs)) {
    const ratio = theirs === undefined ? '' : (theirs / ours).toFixed(2);
    console.log(`| ${name} | ${figure(ours, unit)} | ${against} | ${figure(theirs, unit)} | ${ratio} |`);
  }
}
