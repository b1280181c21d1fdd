/** Transforms interleaved complex values in place, unnormalised, with the kernel exp(−2πi·jk/n). */
type ComplexFft = (data: Float64Array) => void;

/** A pass of radix p costs p operations a value; beyond this, Bluestein's convolution is cheaper. */
const LARGEST_RADIX = 31;

/** Stores exp(−2πi·k/n) at `index`. The angle is reduced to ±π/4 in integers, so its rounding does not grow with k. */
function storeRoot(table: Float64Array, index: number, k: number, n: number): void {
  const quarter = Math.round((4 * k) / n);
  const angle = (Math.PI / 2) * ((4 * k - quarter * n) / n);
  const cos = Math.cos(angle);
  const sin = Math.sin(angle);
  const sign = quarter & 2 ? -1 : 1;
  table[2 * index] = sign * (quarter & 1 ? -sin : cos);
  table[2 * index + 1] = -sign * (quarter & 1 ? cos : sin);
}

/** exp(−2πi·k/n) for k below `count`, interleaved. */
export function rootsOfUnity(n: number, count: number): Float64Array {
  const roots = new Float64Array(2 * count);
  for (let k = 0; k < count; k++) storeRoot(roots, k, k, n);
  return roots;
}

/** The radices whose product is n, or null if n has a large prime factor. */
function radicesOf(n: number): number[] | null {
  const radices: number[] = [];
  let rest = n;
  for (; rest % 4 === 0; rest /= 4) radices.push(4);
  for (let radix = 2; radix <= LARGEST_RADIX; radix++) {
    for (; rest % radix === 0; rest /= radix) radices.push(radix);
  }
  return rest === 1 ? radices : null;
}

// Stockham's pass of radix r, after passes whose radices multiply to s, with m = n/(r·s) and ω = exp(−2πi/n):
//   y[q + s(r·p + k)] = ω^(s·p·k) Σ_j x[q + s(p + m·j)] exp(−2πi·jk/r)   for q < s, p < m, k < r.
// The output of the last pass is in natural order.

function passOfFour(n: number, s: number, roots: Float64Array, x: Float64Array, y: Float64Array): void {
  const gap = n >> 1;
  const step = 2 * s;
  for (let base = 0; base < gap; base += step) {
    const w1r = roots[base];
    const w1i = roots[base + 1];
    const w2r = roots[2 * base];
    const w2i = roots[2 * base + 1];
    const w3r = roots[3 * base];
    const w3i = roots[3 * base + 1];
    for (let i = base, o = 4 * base, end = base + step; i < end; i += 2, o += 2) {
      const evenSumR = x[i] + x[i + 2 * gap];
      const evenSumI = x[i + 1] + x[i + 2 * gap + 1];
      const evenGapR = x[i] - x[i + 2 * gap];
      const evenGapI = x[i + 1] - x[i + 2 * gap + 1];
      const oddSumR = x[i + gap] + x[i + 3 * gap];
      const oddSumI = x[i + gap + 1] + x[i + 3 * gap + 1];
      const oddGapR = x[i + gap] - x[i + 3 * gap];
      const oddGapI = x[i + gap + 1] - x[i + 3 * gap + 1];
      y[o] = evenSumR + oddSumR;
      y[o + 1] = evenSumI + oddSumI;
      y[o + step] = w1r * (evenGapR + oddGapI) - w1i * (evenGapI - oddGapR);
      y[o + step + 1] = w1r * (evenGapI - oddGapR) + w1i * (evenGapR + oddGapI);
      y[o + 2 * step] = w2r * (evenSumR - oddSumR) - w2i * (evenSumI - oddSumI);
      y[o + 2 * step + 1] = w2r * (evenSumI - oddSumI) + w2i * (evenSumR - oddSumR);
      y[o + 3 * step] = w3r * (evenGapR - oddGapI) - w3i * (evenGapI + oddGapR);
      y[o + 3 * step + 1] = w3r * (evenGapI + oddGapR) + w3i * (evenGapR - oddGapI);
    }
  }
}

function passOfAny(radix: number, n: number, s: number, roots: Float64Array, x: Float64Array, y: Float64Array): void {
  const gap = (2 * n) / radix;
  const step = 2 * s;
  for (let base = 0; base < gap; base += step) {
    for (let k = 0; k < radix; k++) {
      const wr = roots[k * base];
      const wi = roots[k * base + 1];
      for (let i = base, o = radix * base + k * step, end = base + step; i < end; i += 2, o += 2) {
        let real = x[i];
        let imaginary = x[i + 1];
        for (let j = i + gap, root = 0; j < 2 * n; j += gap) {
          root += k * gap;
          if (root >= 2 * n) root -= 2 * n;
          real += x[j] * roots[root] - x[j + 1] * roots[root + 1];
          imaginary += x[j] * roots[root + 1] + x[j + 1] * roots[root];
        }
        y[o] = wr * real - wi * imaginary;
        y[o + 1] = wr * imaginary + wi * real;
      }
    }
  }
}

function mixedRadix(n: number, radices: readonly number[]): ComplexFft {
  const roots = rootsOfUnity(n, n);
  const spare = new Float64Array(2 * n);
  return (data) => {
    for (let pass = 0, s = 1; pass < radices.length; s *= radices[pass++]) {
      const from = pass & 1 ? spare : data;
      const to = pass & 1 ? data : spare;
      if (radices[pass] === 4) passOfFour(n, s, roots, from, to);
      else passOfAny(radices[pass], n, s, roots, from, to);
    }
    if (radices.length & 1) data.set(spare);
  };
}

/** As 2jk = j² + k² − (k−j)², the transform is c·((c·x) ∗ c̄) for the chirp c[k] = exp(−πi·k²/n). */
function bluestein(n: number): ComplexFft {
  const size = 2 ** Math.ceil(Math.log2(2 * n - 1));
  const transform = complexFft(size);
  const chirp = new Float64Array(2 * n);
  const filter = new Float64Array(2 * size);
  for (let k = 0, square = 0; k < n; square = (square + 2 * k + 1) % (2 * n), k++) {
    storeRoot(chirp, k, square, 2 * n);
    for (const at of [k, (size - k) % size]) {
      filter[2 * at] = chirp[2 * k] / size;
      filter[2 * at + 1] = -chirp[2 * k + 1] / size;
    }
  }
  transform(filter);
  const work = new Float64Array(2 * size);
  return (data) => {
    for (let i = 0; i < 2 * n; i += 2) {
      work[i] = data[i] * chirp[i] - data[i + 1] * chirp[i + 1];
      work[i + 1] = data[i] * chirp[i + 1] + data[i + 1] * chirp[i];
    }
    work.fill(0, 2 * n);
    transform(work);
    // The inverse transform is the forward one between two conjugations.
    for (let i = 0; i < 2 * size; i += 2) {
      const real = work[i] * filter[i] - work[i + 1] * filter[i + 1];
      work[i + 1] = -(work[i] * filter[i + 1] + work[i + 1] * filter[i]);
      work[i] = real;
    }
    transform(work);
    for (let i = 0; i < 2 * n; i += 2) {
      data[i] = work[i] * chirp[i] + work[i + 1] * chirp[i + 1];
      data[i + 1] = work[i] * chirp[i + 1] - work[i + 1] * chirp[i];
    }
  };
}

export function complexFft(n: number): ComplexFft {
  const radices = radicesOf(n);
  return radices ? mixedRadix(n, radices) : bluestein(n);
}
