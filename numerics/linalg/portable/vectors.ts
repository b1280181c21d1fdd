import type { Update } from '../kernels.js';

/** Values taken from each vector at a time, so that inputs shared by several updates stay in cache. */
const CHUNK = 512;
/** Below this length the set-up of a loop for each term costs more than the loop. */
const SHORT = 8;

const sums = new Float64Array(CHUNK);

interface PreparedUpdate {
  readonly out: Float64Array;
  readonly coefficients: Float64Array;
  readonly inputs: readonly Float64Array[];
}

function applyByValue(updates: readonly PreparedUpdate[], length: number): void {
  for (let u = 0; u < updates.length; u++) {
    const { out, coefficients, inputs } = updates[u];
    for (let i = 0; i < length; i++) {
      let sum = 0;
      for (let term = 0; term < inputs.length; term++) sum += coefficients[term] * inputs[term][i];
      out[i] = sum;
    }
  }
}

function applyToChunk({ out, coefficients, inputs }: PreparedUpdate, start: number, count: number): void {
  sums.fill(0, 0, count);
  let term = 0;
  for (; term + 4 <= inputs.length; term += 4) {
    const x0 = inputs[term];
    const x1 = inputs[term + 1];
    const x2 = inputs[term + 2];
    const x3 = inputs[term + 3];
    const c0 = coefficients[term];
    const c1 = coefficients[term + 1];
    const c2 = coefficients[term + 2];
    const c3 = coefficients[term + 3];
    for (let i = 0, j = start; i < count; i++, j++) {
      sums[i] = sums[i] + c0 * x0[j] + c1 * x1[j] + c2 * x2[j] + c3 * x3[j];
    }
  }
  for (; term < inputs.length; term++) {
    const x = inputs[term];
    const c = coefficients[term];
    for (let i = 0; i < count; i++) sums[i] += c * x[start + i];
  }
  for (let i = 0; i < count; i++) out[start + i] = sums[i];
}

/** Each sum starts at zero and takes its terms in order, exactly as the native loop does, so both give the same bits. */
export function fuse(updates: readonly Update[], length: number): () => void {
  const prepared = updates.map(({ out, coefficients, inputs }) => ({
    out,
    coefficients: Float64Array.from(coefficients),
    inputs: [...inputs],
  }));
  if (length < SHORT) return () => applyByValue(prepared, length);
  return () => {
    for (let start = 0; start < length; start += CHUNK) {
      const count = Math.min(CHUNK, length - start);
      for (let u = 0; u < prepared.length; u++) applyToChunk(prepared[u], start, count);
    }
  };
}

export function maxNorm(values: Float64Array): number {
  let largest = 0;
  for (let i = 0; i < values.length; i++) {
    const size = Math.abs(values[i]);
    if (size <= largest) continue;
    if (Number.isNaN(size)) return Number.NaN;
    largest = size;
  }
  return largest;
}
