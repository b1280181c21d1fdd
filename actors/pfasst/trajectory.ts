import type { Level } from '../../numerics/sdc/level.js';
import { less, plus } from '../../numerics/sdc/vector-space.js';

/** One step of the reference: the value that its block started from, and the values at its nodes. */
interface KeptStep {
  readonly origin: Float64Array;
  readonly nodes: readonly Float64Array[];
}

/** A rank's steps of the solution that a reference member converged to, from which other members start. */
export class Trajectory {
  private readonly steps = new Map<number, KeptStep>();
  /** The start value of the block in hand. */
  private readonly origin: Float64Array;
  private readonly difference: Float64Array;
  private readonly addDifference: () => void;

  constructor(private readonly finest: Level) {
    const { space, u } = finest;
    const [origin, difference] = [space.create(), space.create()];
    this.origin = origin;
    this.difference = difference;
    this.addDifference = space.prepare([
      [difference, [plus(origin), less(difference)]],
      ...u.map((values) => [values, [plus(values), plus(difference)]] as const),
    ]);
  }

  openBlock(origin: Float64Array): void {
    this.origin.set(origin);
  }

  /** Takes the level's values for the reference's, in place of any earlier reference's. */
  keep(step: number): void {
    const { space, u } = this.finest;
    const kept = this.steps.get(step) ?? { origin: space.create(), nodes: u.map(() => space.create()) };
    kept.origin.set(this.origin);
    for (const [j, values] of u.entries()) kept.nodes[j].set(values);
    this.steps.set(step, kept);
  }

  /** U_j = R_j + (u − r), where u and r are the member's and the reference's values at the start of this block. */
  shift(step: number, firstOfBlock: boolean): void {
    const { finest } = this;
    const kept = this.steps.get(step);
    if (!kept) throw new Error(`there is no reference to start step ${step} from`);
    this.difference.set(kept.origin);
    for (const [j, values] of finest.u.entries()) values.set(kept.nodes[j]);
    this.addDifference();
    if (firstOfBlock) finest.u[0].set(finest.q0);
    else finest.q0.set(finest.u[0]);
    finest.evaluateAll();
    finest.updateEnd();
  }
}
