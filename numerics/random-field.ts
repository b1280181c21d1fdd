import type { RandomStream } from './random.js';

const WAVES = 64;

/**
 * A smooth field of nx·ny values with mean 0, variance 1 and the covariance exp(−d²/2L²), where L is `length` in cells.
 * It is a sum of cosines whose wave vectors are drawn from that covariance's spectrum.
 */
export function randomField(nx: number, ny: number, length: number, random: RandomStream): Float64Array {
  const field = new Float64Array(nx * ny);
  for (let wave = 0; wave < WAVES; wave++) {
    const [alongX, alongY] = [random.normal() / length, random.normal() / length];
    const phase = 2 * Math.PI * random.uniform();
    for (let cell = 0; cell < field.length; cell++) {
      field[cell] += Math.sqrt(2 / WAVES) * Math.cos(alongX * (cell % nx) + alongY * Math.floor(cell / nx) + phase);
    }
  }
  return field;
}
