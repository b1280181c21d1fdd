import { spawnSync } from 'node:child_process';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, it } from 'vitest';
import { packageRoot } from '../../native/package-root.js';
import { scratch } from '../cli/stretto.js';

it.each([
  ['numerics', '../actors/host.js', true],
  ['formats', '../config/keys.js', true],
  ['machines', 'node:fs', true],
  ['config', '../formats/text.js', false],
])('lints an import in %s/ of %s: refused is %s', (folder, target, refused) => {
  const config = { ...JSON.parse(readFileSync(join(packageRoot, 'biome.json'), 'utf8')), vcs: undefined };
  const cwd = scratch({ 'biome.json': JSON.stringify(config), [`${folder}/a.ts`]: `export { a } from '${target}';\n` });
  const { stderr } = spawnSync(join(packageRoot, 'node_modules/.bin/biome'), ['lint', folder], {
    cwd,
    encoding: 'utf8',
  });
  expect(stderr.includes('noRestrictedImports')).toBe(refused);
});
