import type { Cell } from './cell.js';
import { DIFFUSE_EXTINCTION } from './constants.js';
import type { SoilColumn } from './soil-column.js';

const RADIANS = Math.PI / 180;
/** Below this cosine of the zenith angle, all light counts as diffuse. */
const LOWEST_SUN = 0.02;

/** The cosine of the sun's zenith angle over a grid, by the Astronomical Almanac's short formulas. */
export class Sun {
  readonly height: Float64Array;
  /** Each cell's vertical as a unit vector, with x towards longitude 0 and z towards the north pole. */
  private readonly vertical: Float64Array;

  constructor(longitude: Float64Array, latitude: Float64Array) {
    this.height = new Float64Array(longitude.length);
    this.vertical = new Float64Array(3 * longitude.length);
    longitude.forEach((degrees, i) => {
      const [east, north] = [degrees * RADIANS, latitude[i] * RADIANS];
      this.vertical.set([Math.cos(north) * Math.cos(east), Math.cos(north) * Math.sin(east), Math.sin(north)], 3 * i);
    });
  }

  /** `time` is in seconds since 1970. */
  moveTo(time: number): void {
    const days = time / 86400 - 10957.5;
    const anomaly = (357.528 + 0.9856003 * days) * RADIANS;
    const ecliptic = (280.46 + 0.9856474 * days + 1.915 * Math.sin(anomaly)) * RADIANS;
    const sidereal = (280.46 + 360.9856474 * days) * RADIANS;
    const equinox = Math.cos(ecliptic);
    const solstice = Math.sin(ecliptic) * Math.cos(23.439 * RADIANS);
    const x = equinox * Math.cos(sidereal) + solstice * Math.sin(sidereal);
    const y = solstice * Math.cos(sidereal) - equinox * Math.sin(sidereal);
    const z = Math.sin(ecliptic) * Math.sin(23.439 * RADIANS);
    const { height, vertical } = this;
    for (let i = 0; i < height.length; i++)
      height[i] = x * vertical[3 * i] + y * vertical[3 * i + 1] + z * vertical[3 * i + 2];
  }
}

/**
 * Shares the sunlight among foliage, ground and sky, half of it visible and half near infrared. The foliage is a
 * scattering layer (Goudriaan 1977) with sunlit and shaded leaves (de Pury and Farquhar 1997).
 */
export function absorbSunlight(cell: Cell, column: SoilColumn): void {
  const { plant, foliage } = cell;
  const total = cell.direct + cell.diffuse;
  // The albedo in the dark is that for diffuse light.
  const beam = total > 0 && cell.sun > LOWEST_SUN ? cell.direct / total : 0;
  const leafy = cell.leaves / foliage;
  const flat = 0.5 - 0.633 * plant.xl - 0.33 * plant.xl * plant.xl;
  const extinction = flat / Math.max(cell.sun, LOWEST_SUN) + 0.877 * (1 - 2 * flat);
  const darkening = Math.max(0.11 - (0.4 * column.liquid[0]) / (1000 * column.thickness[0]), 0);

  cell.albedo = 0;
  cell.groundSunlight = 0;
  cell.leafSunlight = 0;
  for (let band = 0; band < 2; band++) {
    const leaf = band === 0 ? plant.rhol_vis + plant.taul_vis : plant.rhol_nir + plant.taul_nir;
    const stem = band === 0 ? plant.rhos_vis + plant.taus_vis : plant.rhos_nir + plant.taus_nir;
    const absorbing = Math.max(1 - leafy * leaf - (1 - leafy) * stem, 0.02);
    const root = Math.sqrt(absorbing);
    const wetSoil = band === 0 ? 0.09 : 0.18;
    const soil = wetSoil + Math.min(darkening, wetSoil);
    const ground = soil + cell.snowShare * (cell.snowAlbedo - soil);

    // Reflectances of a deep canopy (Hapke 1981), then those of this one over black ground, with its transmittances.
    const deepBeam = (1 - root) / (1 + root / extinction);
    const deepSky = (1 - root) / (1 + root / DIFFUSE_EXTINCTION);
    const beamFade = beam > 0 ? Math.exp(-extinction * root * foliage) : 0;
    const skyFade = Math.exp(-DIFFUSE_EXTINCTION * root * foliage);
    const beamEcho = 1 / (1 - deepBeam * deepBeam * beamFade * beamFade);
    const skyEcho = 1 / (1 - deepSky * deepSky * skyFade * skyFade);
    const beamBack = deepBeam * (1 - beamFade * beamFade) * beamEcho;
    const skyBack = deepSky * (1 - skyFade * skyFade) * skyEcho;
    const beamThrough = beamFade * (1 - deepBeam * deepBeam) * beamEcho;
    const skyThrough = skyFade * (1 - deepSky * deepSky) * skyEcho;

    const down = (beam * beamThrough + (1 - beam) * skyThrough) / (1 - ground * skyBack);
    const up = beam * beamBack + (1 - beam) * skyBack + ground * down * skyThrough;
    const inFoliage = beam * (1 - beamBack - beamThrough) + (1 - beam + ground * down) * (1 - skyBack - skyThrough);
    cell.albedo += up / 2;
    cell.groundSunlight += (total / 2) * (1 - ground) * down;
    cell.leafSunlight += (total / 2) * inFoliage;
    if (band === 0) {
      cell.sunlitShare = beam > 0 ? (1 - Math.exp(-extinction * foliage)) / (extinction * foliage) : 0;
      const unscattered = beam * absorbing * extinction;
      cell.shadedLight = (total / 2) * Math.max(inFoliage / foliage - unscattered * cell.sunlitShare, 0);
      cell.sunlitLight = cell.shadedLight + (total / 2) * unscattered;
    }
  }
}
