import { real, text, type Values } from '../config/keys.js';
import type { Problem } from './problem.js';

export const keplerKeys = {
  eccentricity: real({
    default: 0.5,
    min: 0,
    check: (e) => (e < 1 ? undefined : 'a closed orbit has an eccentricity below 1'),
    help: 'the eccentricity, from 0 to below 1',
  }),
  axis: real({ default: 1, above: 0, help: 'the semi-major axis' }),
  mu: real({ default: 1, above: 0, help: 'the gravitational parameter' }),
  sweeper: text({ default: 'verlet', choices: ['verlet', 'imex'], help: 'verlet, or imex with everything explicit' }),
};

type Settings = Values<typeof keplerKeys>;

/** E in E − e sin E = M, for M in [0, 2π). From π, Newton's iterates approach it from one side. */
function eccentricAnomaly(mean: number, e: number): number {
  if (mean === 0) return 0;
  let anomaly = Math.PI;
  for (let i = 0; i < 100; i++) {
    const step = (anomaly - e * Math.sin(anomaly) - mean) / (1 - e * Math.cos(anomaly));
    anomaly -= step;
    if (Math.abs(step) < 1e-15) break;
  }
  return anomaly;
}

function orbit(t: number, { eccentricity: e, axis, mu }: Settings): number[] {
  const meanMotion = Math.sqrt(mu / axis ** 3);
  const anomaly = eccentricAnomaly((meanMotion * t) % (2 * Math.PI), e);
  const [cosine, sine] = [Math.cos(anomaly), Math.sin(anomaly)];
  const minor = axis * Math.sqrt(1 - e * e);
  const rate = meanMotion / (1 - e * cosine);
  return [axis * (cosine - e), minor * sine, -axis * sine * rate, minor * cosine * rate];
}

/** x″ = −μx/|x|³ in the plane, from the pericentre. The solution is (x, y, x′, y′). */
export const kepler: Problem<Settings> = {
  mpibuflen: 4,
  initial: (settings) => orbit(0, settings),
  exact: (t, u, settings) => u.set(orbit(t, settings)),
  equation({ parameters: { mu, sweeper } }) {
    function attract(x: Float64Array, result: Float64Array, at: number): void {
      const square = x[0] * x[0] + x[1] * x[1];
      const factor = -mu / (square * Math.sqrt(square));
      result[at] = factor * x[0];
      result[at + 1] = factor * x[1];
    }
    if (sweeper === 'verlet') return { acceleration: (x, _t, a) => attract(x, a, 0) };
    return {
      explicit(u, _t, f) {
        f[0] = u[2];
        f[1] = u[3];
        attract(u, f, 2);
      },
    };
  },
};
