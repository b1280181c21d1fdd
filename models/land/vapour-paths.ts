import type { Cell } from './cell.js';
import { DRY_AIR, FREEZING } from './constants.js';

/** Saturated air by Magnus' formula, over ice in frost. */
class Saturated {
  /** kg/kg, and its growth per K. */
  humidity = 0;
  slope = 0;

  find(cell: Cell, atLeaves: boolean): void {
    const celsius = (atLeaves ? cell.leafTemperature : cell.groundTemperature) - FREEZING;
    const scale = celsius < 0 ? 22.46 : 17.62;
    const offset = celsius < 0 ? 272.62 : 243.12;
    const inverse = 1 / (offset + celsius);
    const vapour = Math.min(611.2 * Math.exp(scale * celsius * inverse), cell.pressure);
    const rest = 1 / (cell.pressure - 0.378 * vapour);
    this.humidity = 0.622 * vapour * rest;
    this.slope = this.humidity * cell.pressure * rest * scale * offset * inverse * inverse;
  }
}

/** The paths on which vapour enters and leaves the canopy's air. Conductances are in kg/m²/s. */
export class VapourPaths {
  readonly atLeaves = new Saturated();
  readonly atGround = new Saturated();
  /** Of the air, kg/m³. */
  density = 0;
  air = 0;
  wetFoliage = 0;
  stomata = 0;
  soil = 0;
  snow = 0;
  /** The relative humidity at the soil's end of its path. */
  soilHumidity = 0;

  prepare(cell: Cell): void {
    this.density = cell.pressure / (DRY_AIR * cell.airTemperature * (1 + 0.61 * cell.humidity));
  }

  saturate(cell: Cell): void {
    this.atLeaves.find(cell, true);
    this.atGround.find(cell, false);
    cell.leafHumidity = this.atLeaves.humidity;
  }

  /** Dew settles on all of a surface. Evaporation narrows to what its store can give. */
  open(cell: Cell): void {
    const { density } = this;
    this.air = density * cell.airConductance;

    const leafDeficit = this.atLeaves.humidity - cell.canopyHumidity;
    this.wetFoliage = density * cell.leafConductance * cell.foliage;
    this.stomata = 0;
    if (leafDeficit > 0) {
      this.wetFoliage = Math.min(this.wetFoliage * cell.wetShare, cell.canopyWater / (cell.dt * leafDeficit));
      const dry = density * cell.stomatalConductance * cell.leaves * Math.max(1 - cell.wetShare, 0);
      this.stomata = Math.min(dry, cell.rootSupply / leafDeficit);
    }

    const ground = density * cell.groundConductance;
    const deficit = this.atGround.humidity - cell.canopyHumidity;
    this.snow = ground * cell.snowShare;
    this.soil = ground - this.snow;
    this.soilHumidity = 1;
    if (deficit > 0) {
      this.snow = Math.min(this.snow, cell.snow / (cell.dt * deficit));
      this.soilHumidity = cell.poreHumidity;
      const poreDeficit = cell.poreHumidity * this.atGround.humidity - cell.canopyHumidity;
      const slowed = (this.soil * cell.soilFactor) / (1 + cell.groundConductance * cell.soilResistance);
      this.soil = poreDeficit > 0 ? Math.min(slowed, cell.soilSupply / poreDeficit) : 0;
    }
  }
}
