import { execFileSync } from 'node:child_process';
import { appendFileSync, cpSync, readdirSync, symlinkSync, writeFileSync } from 'node:fs';
import { basename, dirname, join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { packageRoot } from '../../native/package-root.js';
import { runBuilt, scratchDirectory } from './child.js';

const report = `
  const product = new Float64Array(1), spectrum = new Float64Array(4);
  kernels().multiply('NN', 1, 1, 2, 1, Float64Array.of(1, 2), Float64Array.of(3, 4), 0, product);
  kernels().realFft(2).forward(Float64Array.of(3, 1), spectrum);
  print({ ...diagnoseKernels(), active: [kernels().blas, kernels().fft], results: [...product, ...spectrum] });`;
const results = [11, 4, 0, 2, 0];
const openBlas = expect.stringMatching(/^OpenBLAS \d/);
const fftw = expect.stringMatching(/^FFTW 3[\d.]+$/);

describe('libraries', () => {
  test('both are in use after set-up', () => {
    expect(runBuilt(report)).toEqual({
      blas: { description: openBlas, problem: null, remedy: null },
      fft: { description: fftw, problem: null, remedy: null },
      active: [openBlas, fftw],
      results,
    });
  });

  test('each falls back on its own, saying why', () => {
    const absent = join(scratchDirectory(), 'absent.so');
    expect(runBuilt(report, { STRETTO_BLAS: absent })).toMatchObject({
      blas: { problem: expect.stringContaining(absent), remedy: expect.stringContaining('unset STRETTO_BLAS') },
      active: [null, fftw],
      results,
    });
    expect(runBuilt(report, { STRETTO_FFTW: absent })).toMatchObject({ active: [openBlas, null], results });
  });

  test('a library of another kind, or with 64-bit integers, is refused', () => {
    const library = join(scratchDirectory(), 'wide.so');
    const unused = ['openblas_get_corename', 'openblas_get_parallel', 'openblas_set_num_threads'];
    const input = `const char *openblas_get_config(void) { return "OpenBLAS 0.3.21 USE64BITINT"; }
      ${[...unused, 'dgemm_', 'dtrsm_', 'dpotrf_', 'dsyevd_'].map((name) => `void ${name}(void) {}`).join('\n')}`;
    execFileSync('cc', ['-shared', '-fPIC', '-o', library, '-x', 'c', '-'], { input });
    expect(runBuilt(report, { STRETTO_BLAS: library, STRETTO_FFTW: library })).toMatchObject({
      blas: { problem: expect.stringContaining('64-bit integers') },
      fft: { problem: expect.stringContaining('has no fftw_') },
      active: [null, null],
      results,
    });
  });

  test('STRETTO_KERNELS forces the portable kernels, and takes no other value', () => {
    expect(runBuilt(report, { STRETTO_KERNELS: 'portable' })).toMatchObject({
      blas: { remedy: 'unset STRETTO_KERNELS' },
      active: [null, null],
      results,
    });
    const attempt = 'try { kernels(); } catch (error) { print(error.message); }';
    expect(runBuilt(attempt, { STRETTO_KERNELS: 'protable' })).toMatch(/STRETTO_KERNELS = protable/);
  });

  test.runIf(process.platform === 'linux')('nothing loads before it is needed, and BLAS starts no threads', () => {
    const [idle, fused, multiplied] = runBuilt(
      `import { readdirSync, readFileSync } from 'node:fs';
       const look = () => ({
         loaded: ['kernels-linux', 'libopenblas', 'libfftw3'].filter((name) => readFileSync('/proc/self/maps', 'utf8').includes(name)),
         threads: readdirSync('/proc/self/task').length,
         processors: /Cpus_allowed:.*/.exec(readFileSync('/proc/self/status', 'utf8'))[0],
       });
       const fuse = (out) => kernels().fuse([{ out, coefficients: [2], inputs: [out] }])();
       const matrix = () => new Float64Array(300 * 300);
       fuse(new Float64Array(2));
       const idle = look();
       fuse(matrix());
       const fused = look();
       kernels().multiply('NN', 300, 300, 300, 1, matrix(), matrix(), 0, matrix());
       print([idle, fused, look()]);`,
      { OPENBLAS_NUM_THREADS: '8' },
    );
    expect(idle.loaded).toEqual([]);
    expect(fused.loaded).toEqual(['kernels-linux']);
    expect(multiplied).toEqual({ ...idle, loaded: ['kernels-linux', 'libopenblas'] });
  });
});

describe('building', () => {
  function unbuiltPackage() {
    const root = scratchDirectory();
    for (const path of ['package.json', 'dist/native', 'dist/numerics/linalg', 'native/kernels']) {
      cpSync(join(packageRoot, path), join(root, path), { recursive: true });
    }
    symlinkSync(join(packageRoot, 'node_modules'), join(root, 'node_modules'));
    const run = (body, env = {}) => runBuilt(body, { XDG_CACHE_HOME: join(root, 'cache'), ...env }, root);
    return { root, run };
  }

  test('without a working compiler the build says what to do, and the portable kernels stand in', () => {
    const { root, run } = unbuiltPackage();
    for (const CC of [join(root, 'absent-compiler'), 'false']) {
      expect(run('print(buildAddons())', { CC })).toContainEqual({
        addon: 'kernels',
        built: false,
        problem: expect.stringMatching(/did not run|status 1/),
        remedy: expect.stringContaining('apt-get install gcc'),
      });
    }
    expect(readdirSync(join(root, 'build')).filter((file) => /^(kernels|\.)/.test(file))).toEqual([]);
    expect(run(report)).toMatchObject({ blas: { remedy: 'stretto doctor --build' }, active: [null, null], results });
  });

  test('a stale or damaged addon is not used, and is built again', () => {
    const { root, run } = unbuiltPackage();
    const build = () => run('print(buildMissingAddons())').find(({ addon }) => addon === 'kernels');
    const first = build();
    expect(build()).toBeUndefined();

    writeFileSync(first.path, 'not a library');
    expect(run(report)).toMatchObject({ blas: { problem: expect.stringContaining('does not load') }, results });

    appendFileSync(join(root, 'native/kernels/addon.h'), '\n');
    expect(run(report).blas.problem).toBe('the kernels addon is not built');
    const second = build();
    expect(readdirSync(join(root, 'build')).filter((file) => file.startsWith('kernels'))).toEqual([
      basename(second.path),
    ]);
    expect(run(report).active).toEqual([openBlas, fftw]);
  });

  test('a package that cannot be written to builds into the cache', () => {
    const { root, run } = unbuiltPackage();
    // A file in the directory's place stops root too, which permissions would not.
    writeFileSync(join(root, 'build'), '');
    expect(dirname(run('print(buildAddons())')[0].path)).toBe(join(root, 'cache', 'stretto'));
    expect(run(report).active).toEqual([openBlas, fftw]);
  });
});
