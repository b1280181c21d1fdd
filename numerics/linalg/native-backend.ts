import { loadBlas, loadFft, loadVectors, type VectorBindings } from '../../native/kernel-addon.js';
import type { Backend } from './backend.js';
import type { Update } from './kernels.js';
import { portableBackend as portable } from './portable/backend.js';

// Below these lengths a call into the addon costs more than it saves. Both sides give the same bits.
const SHORTEST_NATIVE_UPDATE = 8;
const SHORTEST_NATIVE_NORM = 128;

function fuseNatively(bindings: VectorBindings, updates: readonly Update[], length: number): () => void {
  const vectors = updates.flatMap(({ out, inputs }) => [out, ...inputs]);
  const numbers = updates.flatMap(({ coefficients }) => [coefficients.length, ...coefficients]);
  const apply = bindings.fuse(vectors, Float64Array.from(numbers));
  // The addon keeps addresses. Shared memory stays put, but any other buffer can be transferred away or shrunk.
  const movable = [...new Set(vectors)].filter((vector) => !(vector.buffer instanceof SharedArrayBuffer));
  return () => {
    for (let i = 0; i < movable.length; i++) {
      if (movable[i].length !== length) throw new RangeError('a fused vector was transferred or resized');
    }
    apply();
  };
}

/** Each kernel loads what it needs on first use, and falls back on portable code if that is missing. */
export const nativeBackend: Backend = {
  get blas() {
    return loadBlas().value?.description ?? null;
  },
  get fft() {
    return loadFft().value?.description ?? null;
  },
  multiply(transpose, m, n, k, alpha, a, b, beta, c) {
    const blas = loadBlas().value?.bindings;
    if (blas) blas.multiply(transpose[0] === 'T', transpose[1] === 'T', m, n, k, alpha, a, b, beta, c);
    else portable.multiply(transpose, m, n, k, alpha, a, b, beta, c);
  },
  symmetricEigen: (n, a, values) => (loadBlas().value?.bindings ?? portable).symmetricEigen(n, a, values),
  cholesky: (n, a) => (loadBlas().value?.bindings ?? portable).cholesky(n, a),
  solveLower: (transposed, n, columns, k, b) =>
    (loadBlas().value?.bindings ?? portable).solveLower(transposed, n, columns, k, b),
  fuse(updates, length) {
    const bindings = length < SHORTEST_NATIVE_UPDATE ? null : loadVectors().value;
    return bindings ? fuseNatively(bindings, updates, length) : portable.fuse(updates, length);
  },
  maxNorm: (values) =>
    (values.length < SHORTEST_NATIVE_NORM ? portable : (loadVectors().value ?? portable)).maxNorm(values),
  realFft: (n) => loadFft().value?.bindings.planFft(n) ?? portable.realFft(n),
};
