import { describe, expect, it, vi } from 'vitest';
import { ProgressDisplay } from '../../cli/progress.js';
import { launch, MAIN, scratch, startStretto, stretto } from './stretto.js';

const probin = '&PF_PARAMS\n nlevels = 2\n nnodes = 3 5\n/\n&PARAMS\n nsteps = 4\n lam1 = 0.5\n/\n';

it('reads probin.nml by default, takes overrides and sums up', async () => {
  const { status, stdout, stderr } = await stretto(['pfasst', 'nsteps=6', '-n', '2'], {
    cwd: scratch({ 'probin.nml': probin }),
  });
  expect([status, stderr]).toEqual([0, '']);
  expect(stdout).toMatch(/^dahlquist: 6 steps to t = 1 on 2 ranks\n.*iterations +5\.0/);
});

it('prints nothing but the JSON, whatever a module prints', async () => {
  const cwd = scratch({
    'decay.mjs': `console.log('loaded');
      export default { parameters: { rate: 1 }, initial: () => [1, 2],
        equation: ({ parameters }) => (console.log('made'), { explicit: (u, t, f) => f.set(u.map((x) => -parameters.rate * x)) }) };`,
  });
  const run = await stretto(
    ['pfasst', '--problem', 'decay.mjs', 'nlevels=1', 'mpibuflen=2', 'nsteps=10', 'rate=2', '--json'],
    { cwd },
  );
  expect(run.json()).toMatchObject({
    recoveries: 0,
    qend: [expect.closeTo(Math.exp(-0.2), 9), expect.closeTo(2 * Math.exp(-0.2), 9)],
  });
  expect(run.json().steps[9]).toMatchObject({ step: 10, error: null });
  expect(run.stderr).toMatch(/loaded.*made/s);
});

it('delivers a long result whole to a reader that is slow', async () => {
  const words = ['pfasst', 'nlevels=1', 'niters=1', 'nx=65536', 'nsteps=1', 'dt=1e-6', '--json'];
  const { stdout } = await launch('sh', ['-c', '"$@" | (sleep 2; cat)', 'sh', process.execPath, MAIN, ...words], {
    cwd: scratch(),
  }).finished;
  expect(JSON.parse(stdout).qend).toHaveLength(65536);
});

it('check shows each setting with its source', async () => {
  const cwd = scratch({ 'probin.nml': probin });
  expect((await stretto(['check', 'probin.nml', 'niters=9'], { cwd })).stdout).toMatch(/niters +9 +argument 1/);
  const { settings } = (await stretto(['check', 'probin.nml', '--json'], { cwd })).json();
  expect(settings).toContainEqual({ group: 'PF_PARAMS', key: 'nnodes', value: [3, 5], source: 'probin.nml:3' });
  expect(settings).toContainEqual({ group: 'PF_PARAMS', key: 'mpibuflen', value: [1, 1], source: 'the problem' });
});

it.each([
  ['pfasst', /probin.nml: no such file/],
  ['pfasst nsteps=4', /nlevels is missing/],
  ['pfasst nlevels=2 nnodes=3,4 nsteps=4', /nnodes = 3 4: .*try 3 5/],
  ['pfasst nlevels=1 nx=33 nsteps=4', /nx = 33: .*even/],
  ['pfasst nlevels=2 nx=8,32 nsteps=4', /nx = 8 32: .*try 8 16/],
  ['pfasst nlevels=1 nx=8 mpibuflen=16 nsteps=4', /mpibuflen = 16: .*has 8 values/],
  ['pfasst nlevels=1 niter=3', /did you mean niters/],
  ['pfasst nlevels=1 --problem dalquist', /did you mean dahlquist/],
  ['pfasst nlevels=1 -n 0', /-n 0/],
  ['pfasst nlevels=1 --workers many', /--workers many/],
  ['pfasst nlevels=1 --worker 2', /did you mean --workers/],
  ['twin lorenz96 -n_modeltask 2', /did you mean -n_modeltasks/],
  ['pfast', /Did you mean pfasst/],
])('refuses `%s` with status 2', async (words, message) => {
  const { status, stdout, stderr } = await stretto(words.split(' '), { cwd: scratch() });
  expect([status, stdout]).toEqual([2, '']);
  expect(stderr).toMatch(message);
  expect(stderr).not.toMatch(/^\s+at /m);
});

it('ends a run that blows up with status 1', async () => {
  const { status, stderr } = await stretto(['pfasst', 'nlevels=1', 'lam1=1e80', 'nsteps=4', '--json'], {
    cwd: scratch(),
  });
  expect(status).toBe(1);
  expect(stderr).toMatch(/time-processor\/0 failed in iteration.*step 1/);
});

it('ends on Ctrl-C even while a module loops for ever', async () => {
  const cwd = scratch({
    'stuck.mjs': `import { writeSync } from 'node:fs';
      export default { mpibuflen: 1, initial: () => [1], equation: () => ({ explicit(u, t, f) { f[0] = 1; if (t > 0) for (writeSync(2, 'stuck'); ; ); } }) };`,
  });
  const { child, output, finished } = startStretto(
    ['pfasst', '--problem', 'stuck.mjs', 'nlevels=1', 'nsteps=2', '-n', '2'],
    { cwd },
  );
  await vi.waitUntil(() => output.stderr.includes('stuck'), 30_000);
  child.kill('SIGINT');
  expect(await finished).toMatchObject({ status: 130, stderr: expect.stringContaining('interrupted') });
});

it('doctor names the kernels, or how to get them', async () => {
  expect((await stretto(['doctor', '--json'])).json()).toMatchObject({
    blas: expect.stringContaining('OpenBLAS'),
    fft: expect.stringContaining('3.'),
  });
  expect((await stretto(['doctor'], { env: { STRETTO_FFTW: '/nowhere.so' } })).stdout).toMatch(
    /fft +not available.*\n +to mend/,
  );
});

describe('progress', () => {
  function shown(isTTY) {
    const lines = [];
    let now = 0;
    const display = new ProgressDisplay({ isTTY, write: (text) => lines.push(text) }, () => now);
    for (now = 0; now <= 5; now++) display.update({ unit: 'step', done: 10 * now, total: 100 });
    display.clear();
    return lines;
  }

  it('is one redrawn line on a terminal', () => {
    vi.stubEnv('TERM', 'xterm');
    expect(shown(true).slice(-2)).toEqual([
      '\r[############............] step 50 of 100, about 5.00 s left\x1b[K',
      '\r\x1b[K',
    ]);
  });

  it('is a few plain lines elsewhere', () => {
    expect(shown(false)).toEqual(['step 20 of 100, about 8.00 s left\n', 'step 40 of 100, about 6.00 s left\n']);
  });
});
