import type { Backend } from '../backend.js';
import { symmetricEigen } from './eigen.js';
import { multiply } from './multiply.js';
import { realFft } from './real-fft.js';
import { cholesky, solveLower } from './triangular.js';
import { fuse, maxNorm } from './vectors.js';

export const portableBackend: Backend = {
  blas: null,
  fft: null,
  multiply,
  symmetricEigen,
  cholesky,
  solveLower,
  fuse,
  maxNorm,
  realFft,
};
