import { type Key, real, type Values } from '../../config/keys.js';

export const GROUP = 'MIXEDLAYER';

const within = (min: number, fallback: number, max: number, help: string): Key<number> =>
  real({ min, default: fallback, max, help });

/** The keys of `&MIXEDLAYER`. */
export const mixedLayerKeys = {
  initial_height: within(10, 200, 10_000, "The layer's height at the start, m"),
  initial_jump: within(0, 1, 30, 'How much warmer the air above the layer is at the start, K'),
  temperature_offset: within(-30, 0, 30, 'Added to the temperature of the forcing, K'),
  humidity_factor: within(0, 1, 3, 'Multiplies the humidity of the forcing'),
  lapse_rate: within(0.0005, 0.005, 0.05, 'Rise of potential temperature with height in the free air, K/m'),
  humidity_height: within(100, 2500, 1e6, "Height over which the free air's humidity falls by a factor e, m"),
  entrainment: within(0, 0.2, 1, 'Buoyancy flux down through the top, as a share of that up from the surface'),
  divergence: within(0, 5e-6, 1e-3, 'Of the large-scale wind, 1/s; air at height z sinks at this times z'),
  heat_advection: within(-0.01, 0, 0.01, 'Warming of the layer by the large-scale wind, K/s'),
  moisture_advection: within(-1e-5, 0, 1e-5, 'Moistening of the layer by the large-scale wind, kg/kg/s'),
  relaxation_time: within(0, 21_600, 1e9, "In which the forcing's air replaces the layer's, s; 0 for never"),
  free_air_time: within(0, 86_400, 1e9, 'In which the free air follows the forcing, s; 0 for never'),
  collapse_time: within(0, 3600, 1e9, 'In which the layer takes the height that the wind sustains, s; 0 for never'),
  min_height: within(10, 100, 2000, "The layer's least height, m"),
  max_height: within(100, 5000, 20_000, 'The top of the column, m'),
} as const;

export type MixedLayerParameters = Values<typeof mixedLayerKeys>;

export const DEFAULT_PARAMETERS = Object.fromEntries(
  Object.entries(mixedLayerKeys).map(([name, key]) => [name, key.default]),
) as MixedLayerParameters;
