import { kernels } from './linalg/active.js';

/** From this length on, a call into the fused kernel is faster than a loop. */
const SHORTEST_FUSED = 128;

type Difference = (out: Float64Array, factor: number, a: Float64Array, b: Float64Array) => void;

function byLoop(out: Float64Array, factor: number, a: Float64Array, b: Float64Array): void {
  for (let i = 0; i < out.length; i++) out[i] = (a[i] - b[i]) * factor;
}

/** `out` = (`a` − `b`)·`factor`, for a caller that comes back with the same vectors. */
export function scaledDifference(length: number): Difference {
  if (length < SHORTEST_FUSED) return byLoop;
  const prepared = new WeakMap<Float64Array, { factor: number; a: Float64Array; b: Float64Array; run: () => void }>();
  return (out, factor, a, b) => {
    let known = prepared.get(out);
    if (known?.factor !== factor || known.a !== a || known.b !== b) {
      const run = kernels().fuse([
        { out, coefficients: [1, -1], inputs: [a, b] },
        { out, coefficients: [factor], inputs: [out] },
      ]);
      known = { factor, a, b, run };
      prepared.set(out, known);
    }
    known.run();
  };
}
