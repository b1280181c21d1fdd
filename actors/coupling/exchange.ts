import {
  addBudgets,
  carriedSoilOf,
  heatOf,
  landStateOf,
  type MemberLayout,
  sliceOf,
} from '../../models/coupling/column.js';
import type {
  AtmosphereComponent,
  ComponentName,
  LandComponent,
  LandInput,
  LandOutput,
  StepBudgets,
  SubsurfaceComponent,
  Tick,
} from '../../models/coupling/component.js';
import type { SoilSources, SoilWater, SurfaceFluxes, Weather } from '../../models/coupling/fields.js';
import type { LandCase } from '../../models/land/site.js';
import { createFluxes, createWeather } from '../../models/land/state.js';
import type { Rounds } from './coupler.js';

/** One member's components, and the input that they were made from. */
export interface Member {
  readonly landCase: LandCase;
  readonly subsurface?: SubsurfaceComponent;
  readonly land: LandComponent;
  readonly atmosphere?: AtmosphereComponent;
}

export interface StepCounts {
  /** The land's steps in an interval, and the atmosphere's in each of those. */
  readonly steps: number;
  readonly substeps: number;
}

/** The fields in transit. They are set anew in each interval, so one set serves all of a task's members. */
export interface Transit extends SoilSources, SoilWater {
  readonly weather: Weather;
  readonly fluxes: SurfaceFluxes;
}

export function createTransit({ land: { cells, layers } }: MemberLayout): Transit {
  const [saturation, pressure, sources] = [0, 1, 2].map(() => new Float64Array(cells * layers));
  return { weather: createWeather(cells), fluxes: createFluxes(cells), saturation, pressure, sources };
}

/** The land alone has nothing to exchange, and takes all of an interval's steps in one round. */
export function roundCount({ subsurface, atmosphere }: MemberLayout, { steps }: StepCounts): number {
  return subsurface || atmosphere ? steps : 1;
}

type Work<T = void> = T | Promise<T>;

/** Stays synchronous for as long as the components do. */
function andThen<T>(result: Work<T>, next: (value: T) => Work): Work {
  return result instanceof Promise ? result.then(next) : next(result);
}

function repeat(from: number, to: number, action: (i: number) => Work): Work {
  for (let i = from; i < to; i++) {
    const result = action(i);
    if (result) return result.then(() => repeat(i + 1, to, action));
  }
}

/** A NaN would otherwise be blamed on the component that it is handed to. */
function checkFinite(fields: object, { step }: Tick): void {
  for (const [name, values] of Object.entries(fields) as [string, Float64Array][]) {
    for (let i = 0; i < values.length; i++) {
      if (!Number.isFinite(values[i])) throw new Error(`${name}[${i}] is ${values[i]} in its step ${step + 1}`);
    }
  }
}

/** One member in one interval: it hands each component its slice of the column, its time and its fields. */
export class Exchange implements Rounds {
  private readonly states: Readonly<Record<ComponentName, Float64Array>>;
  private readonly soilWater: SoilWater;
  private readonly soilSources: SoilSources;
  private readonly input: LandInput;
  private readonly output: LandOutput;
  private readonly rounds: number;
  /** The number of the interval's first land step. */
  private readonly first: number;

  constructor(
    private readonly member: Member,
    private readonly column: Float64Array,
    private readonly layout: MemberLayout,
    private readonly counts: StepCounts,
    private readonly transit: Transit,
    intervalsDone: number,
  ) {
    const { weather, fluxes, saturation, pressure, sources } = transit;
    const none = { first: 0, length: 0 };
    this.states = {
      subsurface: sliceOf(column, layout.subsurface ?? none),
      land: landStateOf(column, layout.land).subarray(0, member.land.stateLength),
      atmosphere: sliceOf(column, layout.atmosphere ?? none),
    };
    // What a component leaves unset must not depend on the member that came before.
    for (const field of [...Object.values(weather), ...Object.values(fluxes), saturation, pressure, sources]) field.fill(0);
    this.soilWater = { saturation, pressure };
    this.soilSources = { sources };
    const soil = { ...member.landCase.site.soil, ...carriedSoilOf(column, layout.land) };
    this.input = { weather, soil, soilWater: member.subsurface && this.soilWater };
    this.output = { fluxes, soilSources: member.subsurface && this.soilSources };
    this.rounds = roundCount(layout, counts);
    this.first = intervalsDone * counts.steps;
  }

  offer(name: 'subsurface' | 'atmosphere', round: number): Work {
    const { member, states, transit, soilWater } = this;
    if (name === 'subsurface') {
      const tick = this.tick(this.first + round);
      return andThen(member.subsurface?.offer?.(states.subsurface, tick, soilWater), () => checkFinite(soilWater, tick));
    }
    const { substeps } = this.counts;
    const tick = this.tick((this.first + round) * substeps, substeps);
    // The atmosphere finds the member's forcing there, and replaces what it models.
    member.landCase.weather(this.first + round, transit.weather);
    const offered = member.atmosphere?.offer?.(states.atmosphere, tick, transit.weather);
    return andThen(offered, () => checkFinite(transit.weather, tick));
  }

  step(name: ComponentName, round: number): Work {
    const last = round + 1 === this.rounds;
    const stepped = name === 'land' ? this.stepLand(round) : this.stepNeighbour(name, this.first + round);
    return andThen(stepped, () => {
      if (last) checkFinite({ state: this.states[name] }, this.tick(this.first + this.counts.steps - 1));
      else if (name !== 'land') return this.offer(name, round + 1);
    });
  }

  private stepLand(round: number): Work {
    const { member, states, input, output, transit } = this;
    const stride = this.counts.steps / this.rounds;
    const from = this.first + round * stride;
    const stepped = repeat(from, from + stride, (step) => {
      if (!member.atmosphere) member.landCase.weather(step, transit.weather);
      return this.enter('land', member.land.step(states.land, this.tick(step), input, output));
    });
    return andThen(stepped, () => {
      checkFinite({ ...output.fluxes, ...output.soilSources }, this.tick(from + stride - 1));
      const heat = heatOf(this.column, this.layout);
      heat.latentHeat.set(output.fluxes.latentHeat);
      heat.sensibleHeat.set(output.fluxes.sensibleHeat);
    });
  }

  private stepNeighbour(name: 'subsurface' | 'atmosphere', step: number): Work {
    const { member, states, transit } = this;
    if (name === 'subsurface')
      return this.enter(name, member.subsurface?.step(states[name], this.tick(step), this.soilSources, this.soilWater));
    const { substeps } = this.counts;
    return repeat(step * substeps, (step + 1) * substeps, (substep) =>
      this.enter(name, member.atmosphere?.step(states[name], this.tick(substep, substeps), transit.fluxes, transit.weather)),
    );
  }

  private enter(name: ComponentName, result: Work<StepBudgets>): Work {
    return andThen(result, (budgets) => budgets && addBudgets(this.column, this.layout, name, budgets));
  }

  /** Of a component that takes `parts` steps in each of the land's. */
  private tick(step: number, parts = 1): Tick {
    const { start, step: whole } = this.member.landCase;
    return { step, time: start + (step * whole) / parts, length: whole / parts };
  }
}
