import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { readControl } from '../../config/tsmp/control.js';
import { scratch, stretto } from './stretto.js';

test('the experiment is written with the command that runs it', async () => {
  const cwd = scratch();
  const { flags, command } = (await stretto(['init', "Jo's run", '--json'], { cwd })).json();
  expect(command).toBe(`stretto assimilate 'Jo'\\''s run' ${flags.join(' ')}`);
  expect(readFileSync(join(cwd, "Jo's run/README.md"), 'utf8')).toContain(`stretto assimilate ${flags.join(' ')}`);
  expect(readControl(join(cwd, "Jo's run/enkfpf.par"))).toMatchObject({ problems: [], notices: [] });
});

test('nothing is overwritten, and nothing is left behind', async () => {
  const cwd = scratch({ 'enkfpf.par': 'mine' });
  expect(await stretto(['init'], { cwd })).toMatchObject({
    status: 2,
    stderr: expect.stringContaining('enkfpf.par: already exists'),
  });
  expect(await stretto(['init', 'enkfpf.par'], { cwd })).toMatchObject({
    status: 2,
    stderr: expect.stringContaining('this is a file'),
  });
  expect(await stretto(['init', 'new', '--template', 'catchmnt'], { cwd })).toMatchObject({
    status: 2,
    stderr: expect.stringContaining('did you mean catchment'),
  });
  expect([readdirSync(cwd), readFileSync(join(cwd, 'enkfpf.par'), 'utf8')]).toEqual([['enkfpf.par'], 'mine']);
});
