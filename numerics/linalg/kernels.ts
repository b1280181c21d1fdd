/** One fused vector update: `out = Σ coefficients[i] · inputs[i]`. `out` may be among its own inputs. */
export interface Update {
  readonly out: Float64Array;
  readonly coefficients: readonly number[];
  readonly inputs: readonly Float64Array[];
}

/** Transforms of `n` real values. A spectrum holds modes 0…⌊n/2⌋ as interleaved real and imaginary parts. */
export interface RealFft {
  /** Unnormalised, with the kernel exp(−2πi·jk/n). Leaves `values` as it is. */
  forward(values: Float64Array, spectrum: Float64Array): void;
  /**
   * `values` = the unnormalised inverse of `spectrum` times `symbol`, mode by mode; `symbol` is laid out as a spectrum.
   * The imaginary parts of the products' mean and Nyquist modes are dropped. Leaves `spectrum` as it is.
   */
  inverse(spectrum: Float64Array, symbol: Float64Array, values: Float64Array): void;
}

/**
 * The dense kernels, native or portable. Matrices are row-major and tightly packed; arrays may be longer than needed.
 * Every kernel runs on the calling thread, and its result depends on the values given, never on their addresses.
 */
export interface Kernels {
  /** The libraries in use, or null where the portable code stands in. */
  readonly blas: string | null;
  readonly fft: string | null;
  /** C (m×n) = alpha·op(A)·op(B) + beta·C with inner dimension k. `transpose` marks A and B with T or N. */
  multiply(
    transpose: 'NN' | 'NT' | 'TN' | 'TT',
    m: number,
    n: number,
    k: number,
    alpha: number,
    a: Float64Array,
    b: Float64Array,
    beta: number,
    c: Float64Array,
  ): void;
  /** Overwrites the symmetric `a` with its eigenvectors, one a row, for `values` in rising order. Throws on failure. */
  symmetricEigen(n: number, a: Float64Array, values: Float64Array): void;
  /** Overwrites the symmetric `a` with K, lower triangular, a = KKᵀ. Throws unless `a` is positive definite. */
  cholesky(n: number, a: Float64Array): void;
  /** Overwrites `b` (n×columns) with K⁻¹b, or with K⁻ᵀb if `transposed`, for a lower triangular K. */
  solveLower(transposed: boolean, n: number, columns: number, k: Float64Array, b: Float64Array): void;
  /** Prepares updates of equally long vectors. The result applies them in order, without allocating. */
  fuse(updates: readonly Update[]): () => void;
  /** The largest absolute value, or NaN if there is one. */
  maxNorm(values: Float64Array): number;
  realFft(n: number): RealFft;
}
