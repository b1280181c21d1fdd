// node fuzz.mjs TARGET FILE MUTANTS [SEED]: reads mutants of sound inputs, and prints how that ended as JSON.
// FILE holds the latest mutant, so that one which hangs or exhausts the memory can be kept.
import { REFUSALS, TARGETS } from './targets.mjs';

const [name, path, mutants, seed = '1'] = process.argv.slice(2);
const { samples, read, reseal } = TARGETS[name];

let state = Number(seed);
function below(limit) {
  state = (state * 48271) % 2147483647;
  return state % limit;
}
const oneOf = (items) => items[below(items.length)];

const WORDS = [0, 1, 0xff, 0xffff, 0x7fffffff, 0x80000000, 0xffffffff, 0x7ff80000, 0x7ff00000].flatMap((word) => {
  const bytes = Buffer.alloc(4);
  bytes.writeUInt32LE(word);
  return [bytes, Buffer.from(bytes).reverse()];
});
const TOKENS = [
  ...'&/=,*()\'"!#;[]:\\\n\r\0-.',
  '999999999',
  '1e999',
  'NaN',
  '2000000000*1',
  '\ufeff',
  '__proto__',
].map((token) => Buffer.from(token));

const splice = (bytes, at, length, ...parts) =>
  Buffer.concat([bytes.subarray(0, at), ...parts, bytes.subarray(at + length)]);
const overwrite = (bytes, at, part) => splice(bytes, at, part.length, part);

const MUTATIONS = [
  (bytes, at) => overwrite(bytes, at, Buffer.of(bytes[at] ^ (1 << below(8)))),
  (bytes, at) => overwrite(bytes, at, Buffer.of(below(256))),
  (bytes, at) => overwrite(bytes, at - (at % 4), oneOf(WORDS)),
  (bytes, at) => overwrite(bytes, at, oneOf(TOKENS)),
  (bytes, at) => splice(bytes, at, 0, oneOf(TOKENS)),
  (bytes, at) => splice(bytes, at, 1 + below(40)),
  (bytes, at) => splice(bytes, at, 0, ...Array(oneOf([1, 3, 2000])).fill(bytes.subarray(at, at + 1 + below(40)))),
  (bytes, at) => bytes.subarray(0, at),
];

function mutant() {
  let bytes = oneOf(samples);
  for (let left = 1 + below(3); left > 0 && bytes.length > 0; left--) {
    // Headers decide the most, so half of the changes fall near the start.
    bytes = oneOf(MUTATIONS)(bytes, below(below(2) ? bytes.length : Math.min(bytes.length, 600)));
  }
  return reseal && below(4) ? reseal(Buffer.from(bytes)) : bytes;
}

for (const sound of samples) await read(sound, path);
const outcome = { values: 0, refusals: 0, crashes: {} };
for (let i = 0; i < Number(mutants); i++) {
  try {
    await read(mutant(), path);
    outcome.values++;
  } catch (error) {
    if (REFUSALS.some((kind) => error instanceof kind)) outcome.refusals++;
    else outcome.crashes[/^\s+at .*/m.exec(error.stack)?.[0].trim()] ??= `mutant ${i}: ${error.message}`;
  }
}
console.log(JSON.stringify({ ...outcome, megabytes: process.resourceUsage().maxRSS / 1000 }));
