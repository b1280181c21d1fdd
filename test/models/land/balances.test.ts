import { describe, expect, it } from 'vitest';
import { LandModel } from '../../../models/land/model.js';
import { centredLayers, clm5Layers, clm35Layers, coupledLayers } from '../../../models/land/soil.js';
import { RandomStream } from '../../../numerics/random.js';
import { MIDSUMMER, plot } from './plot.js';

const SEEDS = Number(process.env.STRETTO_LAND_SEEDS ?? 120);
const LAYERS = [clm35Layers(), clm5Layers(), coupledLayers(), centredLayers([0.1])];
const sum = (values) => values.reduce((total, value) => total + value, 0);

/** One cell of any soil and cover, whose weather jumps between frost, fog, drought and downpour. */
function wildPlot(seed, coupled) {
  const random = new RandomStream(seed, 'land');
  const between = (low, high) => low + (high - low) * random.uniform();
  const pick = (choices) => choices[Math.floor(between(0, choices.length))];
  const climate = between(250, 305);
  const [vegWaterStress, wiltingPoint, fieldCapacity] = pick([
    ['none', 0, 1],
    ['Saturation', 0.2, 1],
    ['Pressure', -150, -3],
  ]);
  const limits = {
    evapBeta: pick(['none', 'Linear', 'Cosine']),
    resSat: 0.1,
    vegWaterStress,
    wiltingPoint,
    fieldCapacity,
  };
  const land = plot({
    layers: pick(LAYERS),
    limits: coupled ? limits : undefined,
    water: pick([0, 0.02, 0.15, 0.3, 1]),
    temperature: climate,
    change(site) {
      site.plant[0] = pick([0, 1]);
      site.cover[0] = pick([0, 0.01, 0.5, 1]);
      for (let j = 0; j < site.depth.length; j++) {
        site.soil.sand[j] = between(1, 98);
        site.soil.clay[j] = between(1, 100 - site.soil.sand[j]);
        site.soil.organic[j] = pick([0, 0, 30, 130]);
      }
    },
  });
  const dt = pick([60, 1800, 3600, 10800]);
  const rains = pick([[0], [0, 0, 0, 1, 5], [0, 0, 20, 150]]);
  const layers = land.site.depth.length;
  const water = coupled ? { saturation: new Float64Array(layers), pressure: new Float64Array(layers) } : undefined;
  function advance(n) {
    const temperature = climate + between(-12, 12);
    const saturated = 0.0038 * Math.exp((17.62 * (temperature - 273.15)) / (temperature - 30));
    const sun = pick([0, between(0, 1100)]);
    land.set({
      temperature,
      humidity: saturated * pick([0.05, 0.5, 1.05]),
      wind: pick([0, 2, 6, 30]),
      height: pick([2, 30]),
      directShortwave: 0.7 * sun,
      diffuseShortwave: 0.3 * sun,
      longwave: between(0.6, 1) * 5.67e-8 * temperature ** 4,
      precipitation: pick(rains) / 3600,
    });
    for (let j = 0; water && j < layers; j++) {
      water.saturation[j] = pick([between(0.05, 1), 1]);
      water.pressure[j] = 1.1 - water.saturation[j] ** -3;
    }
    land.step(dt, MIDSUMMER + n * dt, water);
  }
  return { ...land, dt, advance };
}

describe.each([
  ['alone', false],
  ['above a subsurface', true],
])('the land %s', (_, coupled) => {
  it('keeps its water and energy in any weather', () => {
    const met = new Set();
    for (let seed = 0; seed < SEEDS; seed++) {
      const { model, state, soil, site, weather, dt, advance } = wildPlot(seed, coupled);
      const { fluxes, diagnostics, budgets } = model;
      const stored = () => state.canopyWater[0] + state.snow[0] + (coupled ? 0 : sum(state.liquid) + sum(state.ice));
      const start = stored();
      let [inflow, turnover, worst, least, fullest] = [0, 0, 0, 0, 0];
      for (let n = 0; n < 150; n++) {
        const snow = state.snow[0];
        advance(n);
        const lost =
          fluxes.evaporation[0] + (coupled ? sum(model.sources) : diagnostics.runoff[0] + diagnostics.drainage[0]);
        inflow += (weather.precipitation[0] - lost) * dt;
        turnover += (weather.precipitation[0] + Math.abs(lost)) * dt;
        const { water, energy } = budgets;
        const atSurface =
          diagnostics.netRadiation[0] - fluxes.sensibleHeat[0] - fluxes.latentHeat[0] - diagnostics.groundHeat[0];
        worst = Math.max(
          worst,
          // A step may move less water than 1e8 roundings of the stores.
          Math.abs(water.gain - water.inflow) / (water.turnover + 1e-3),
          Math.abs(energy.gain - energy.inflow) / energy.turnover,
          (Math.abs(atSurface) * dt) / energy.turnover,
        );
        least = Math.min(least, ...state.liquid, ...state.ice, state.snow[0], state.canopyWater[0]);
        fullest = Math.max(
          fullest,
          ...state.liquid.map((liquid, j) => (liquid + state.ice[j]) / (1000 * site.thickness[j] * soil.porosity[j])),
        );
        const events = {
          snow: state.snow[0] > 0,
          thaw: snow > 1 && state.snow[0] === 0,
          frost: state.ice[0] > 0,
          dew: fluxes.evaporation[0] < 0,
          transpiration: diagnostics.transpiration[0] > 0,
          runoff: coupled || diagnostics.runoff[0] > 0,
        };
        for (const [name, happened] of Object.entries(events)) if (happened) met.add(name);
      }
      expect(worst, `seed ${seed}`).toBeLessThan(1e-8);
      expect(Math.abs(stored() - start - inflow), `seed ${seed}`).toBeLessThan(1e-8 * (turnover + 1e-3));
      expect(least, `seed ${seed}`).toBe(0);
      expect(fullest, `seed ${seed}`).toBeLessThan(1 + 1e-12);
    }
    expect([...met].sort()).toEqual(['dew', 'frost', 'runoff', 'snow', 'thaw', 'transpiration']);
  }, 600_000);
});

it('steps to the same bits in a new model that has only the state', () => {
  for (let seed = 0; seed < 20; seed++) {
    const { site, soil, model, values, weather, dt, advance } = wildPlot(seed, false);
    for (let n = 0; n < 40; n++) {
      const copy = values.slice();
      advance(n);
      const fresh = new LandModel(site);
      fresh.step(fresh.view(copy), soil, weather, MIDSUMMER + n * dt, dt);
      expect([copy, fresh.fluxes, fresh.diagnostics]).toEqual([values, model.fluxes, model.diagnostics]);
    }
  }
});
