/**
 * A linear operator L, in a basis that makes it diagonal. Modes and eigenvalues are complex numbers, stored as real and
 * imaginary parts in turn.
 */
export interface DiagonalForm {
  /** One for each mode. */
  readonly eigenvalues: ArrayLike<number>;
  /** Fills `modes`, which is as long as `eigenvalues`. */
  toModes(u: Float64Array, modes: Float64Array): void;
  /** The inverse of `toModes`. It leaves `modes` as it is. */
  fromModes(modes: Float64Array, u: Float64Array): void;
}
