/**
 * ψ_k(z) = k!·φ_{k+1}(z) = ∫₀¹ e^{(1−s)z} s^k ds at z = x + iy, for k = 0, 1, …, as real and imaginary parts in turn.
 *
 * The recurrence ψ_k = (k ψ_{k−1} − 1)/z damps rounding errors while k < |z|. Beyond that the terms of the series
 * Σ_i z^i k!/(k + 1 + i)! shrink from the first on, so neither form cancels.
 */
export function scaledPhi(x: number, y: number, psi: Float64Array): void {
  const size = Math.hypot(x, y);
  for (let k = 0; 2 * k < psi.length; k++) {
    let [real, imaginary] = [0, 0];
    if (k + 1 <= size) {
      const a = (k === 0 ? Math.exp(x) * Math.cos(y) : k * psi[2 * k - 2]) - 1;
      const b = k === 0 ? Math.exp(x) * Math.sin(y) : k * psi[2 * k - 1];
      real = (a * (x / size) + b * (y / size)) / size;
      imaginary = (b * (x / size) - a * (y / size)) / size;
    } else {
      let [a, b] = [1 / (k + 1), 0];
      for (let n = k + 2; Math.abs(a) + Math.abs(b) > 1e-20; n++) {
        real += a;
        imaginary += b;
        [a, b] = [(a * x - b * y) / n, (a * y + b * x) / n];
      }
    }
    psi[2 * k] = real;
    psi[2 * k + 1] = imaginary;
  }
}
