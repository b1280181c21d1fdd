import type { PfasstSettings } from '../../config/pfasst.js';
import {
  type BlockEvent,
  type TimeProcessorContext,
  type TimeProcessorEvent,
  type TimeProcessorPlan,
  timeProcessorMachine,
} from '../../machines/time-processor.js';
import type { Hook } from '../../numerics/sdc/hook.js';
import { type Discretisation, TimeStep } from '../../numerics/sdc/time-step.js';
import type { Behaviour, Port } from '../behaviour.js';
import { Handover } from './handover.js';
import type { RankInput } from './spec.js';

/** What the time processors of a run have in common. */
export interface Integration {
  readonly settings: PfasstSettings;
  /** A rank's own equations, from coarse to fine. */
  discretise(): Discretisation[];
  readonly hooks: readonly Hook[];
  readonly exact?: (t: number, solution: Float64Array) => void;
}

interface Moment {
  readonly context: TimeProcessorContext;
  readonly event: TimeProcessorEvent;
}

/** A visit to a level is one round of all its sweeps, or, when pipelined, a round for each. */
function rounds(sweeps: number, pipelined: boolean): number {
  return pipelined ? Math.max(1, sweeps) : 1;
}

function planFor(settings: PfasstSettings, { rank, ranks }: RankInput): TimeProcessorPlan {
  const { nlevels, nsweeps, nsweeps_pred, pipeline_pred } = settings;
  const bottomLevel = settings.Vcycle ? 1 : nlevels;
  return {
    rank,
    ranks: ranks.length,
    levels: nlevels,
    iterations: settings.niters,
    burnInRounds: settings.q0_style === 0 ? rank : 0,
    coarseRounds: nlevels > 1 && nsweeps_pred[0] > 0 ? rounds(nsweeps_pred[0], pipeline_pred) : 0,
    bottomLevel,
    bottomRounds: rounds(nsweeps[bottomLevel - 1], pipeline_pred),
    hasTolerance: settings.abs_res_tol > 0 || settings.rel_res_tol > 0,
  };
}

/** The work of each state of the time processor's machine. */
class Rank {
  readonly step: TimeStep;
  private readonly settings: PfasstSettings;
  private readonly handover: Handover;
  private residuals: number[] = [];
  /** How far the latest message on the finest level moved q0. */
  private change = 0;
  private locallyDone = false;
  private stoppedEarly = false;

  constructor(
    integration: Integration,
    private readonly plan: TimeProcessorPlan,
    input: RankInput,
    port: Port,
  ) {
    this.settings = integration.settings;
    this.step = new TimeStep(this.settings, integration.discretise(), plan.rank, integration.hooks);
    this.handover = new Handover(integration, input, this.step.finest, port);
  }

  acceptBlock(block: BlockEvent): void {
    this.handover.accept(block);
    const index = block.stepsDone + this.plan.rank;
    if (index < block.steps) {
      this.step.begin(index + 1, block.time + index * this.settings.dt);
      this.residuals = [];
      this.stoppedEarly = false;
      this.overwriteStart(this.plan.levels, block.buffer);
    } else if (block.stepsDone === block.steps) {
      this.step.fire('post-all');
    }
  }

  spread(): void {
    const { step } = this;
    step.fire('pre-block');
    step.fire('pre-predictor', 1);
    step.finest.spread();
    for (let level = this.plan.levels; level > 1; level--) {
      step.restrictStart(level);
      step.restrict(level);
    }
  }

  /** Rank p catches up on the p steps before its own, without messages. */
  burnIn({ round }: TimeProcessorContext): void {
    const coarsest = this.step.level(1);
    const own = coarsest.start;
    coarsest.start = own - (this.plan.rank - round) * this.settings.dt;
    if (round > 0) {
      coarsest.q0.set(coarsest.qend);
      if (!this.settings.PFASST_pred) coarsest.spread();
    }
    this.step.sweep(1, this.settings.nsweeps_burn);
    coarsest.start = own;
  }

  /** One round of receive, sweep and send. */
  relay({ context: { level }, event }: Moment, sweeps: number): void {
    this.receive(level, event);
    this.step.sweep(level, sweeps);
    this.handover.sendValue(level, this.step.level(level).qend);
  }

  interpolatePrediction({ level }: TimeProcessorContext): void {
    this.step.interpolate(level);
    if (this.plan.rank > 0) this.step.correctStart(level);
    this.step.sweep(level, this.settings.nsweeps_pred[level - 1]);
  }

  endPredictor(): void {
    this.step.fire('post-predictor');
    this.step.iteration = 0;
    this.step.fire('post-iteration');
  }

  beginIteration({ iteration }: TimeProcessorContext): void {
    this.step.fire('pre-iteration');
    this.step.iteration = iteration;
    this.change = 0;
  }

  descend({ level }: TimeProcessorContext): void {
    this.step.sweep(level, this.settings.nsweeps[level - 1]);
    this.handover.sendValue(level, this.step.level(level).qend);
    this.step.restrict(level);
  }

  ascend({ context: { level }, event }: Moment): void {
    this.step.interpolate(level);
    this.receive(level, event);
    if (this.plan.rank > 0) this.step.correctStart(level);
    if (level < this.plan.levels) this.step.sweep(level, this.settings.nsweeps[level - 1]);
  }

  measure(): void {
    const { finest } = this.step;
    const residual = finest.residual();
    if (!Number.isFinite(residual)) throw new Error(`the residual is ${residual}`);
    this.residuals.push(residual);
    if (!this.plan.hasTolerance) return;
    this.step.fire('pre-convergence', 1);
    const { abs_res_tol, rel_res_tol } = this.settings;
    const scale = rel_res_tol > 0 ? finest.space.norm(finest.u[0]) : 0;
    const relative = scale > 0 ? residual / scale : 0;
    this.locallyDone = (residual < abs_res_tol || relative < rel_res_tol) && this.change <= abs_res_tol;
  }

  /** A rank that no longer hears from its predecessor has none, or knows that it has converged. */
  converged(event: TimeProcessorEvent): boolean {
    return this.locallyDone && (event.type !== 'status' || event.converged);
  }

  conclude(converged: boolean): void {
    this.stoppedEarly = converged;
    if (this.plan.hasTolerance) this.handover.sendStatus(converged);
    this.step.fire('post-iteration');
    if (converged) this.step.fire('post-convergence');
  }

  close(): void {
    const { step, plan } = this;
    step.sweep(plan.levels, Number(this.stoppedEarly && this.settings.sweep_at_conv) + Number(plan.levels > 1));
    const size = step.finest.space.norm(step.finest.qend);
    if (!Number.isFinite(size)) throw new Error(`the solution is ${size}`);
    step.fire('post-block');
    this.handover.close({ step: step.step, residuals: this.residuals, converged: this.stoppedEarly });
  }

  private receive(level: number, event: TimeProcessorEvent): void {
    if (event.type !== 'value') return;
    if (level === this.plan.levels && this.plan.hasTolerance) {
      this.change = this.step.finest.distanceFromStart(event.buffer);
    }
    this.overwriteStart(level, event.buffer);
  }

  private overwriteStart(level: number, values: Float64Array): void {
    const { q0 } = this.step.level(level);
    if (values.length !== q0.length) {
      throw new Error(
        `rank ${this.plan.rank} received ${values.length} values on level ${level}, where mpibuflen is ${q0.length}`,
      );
    }
    q0.set(values);
  }
}

export function timeProcessor(integration: Integration, input: RankInput, port: Port): Behaviour {
  const { nsweeps, nsweeps_pred } = integration.settings;
  const plan = planFor(integration.settings, input);
  const rank = new Rank(integration, plan, input, port);
  const predecessor = input.ranks[input.rank - 1]?.name;
  const machine = timeProcessorMachine.provide({
    actions: {
      expect: (_, wait) => wait && port.expect(wait, wait.types[0] === 'block' ? 'the last rank' : predecessor),
      acceptBlock: ({ event }) => rank.acceptBlock(event as BlockEvent),
      spread: () => rank.spread(),
      burnIn: ({ context }) => rank.burnIn(context),
      sweepCoarse: (moment) => rank.relay(moment, nsweeps_pred[0] / plan.coarseRounds),
      interpolatePrediction: ({ context }) => rank.interpolatePrediction(context),
      endPredictor: () => rank.endPredictor(),
      beginIteration: ({ context }) => rank.beginIteration(context),
      descend: ({ context }) => rank.descend(context),
      sweepBottom: (moment) => rank.relay(moment, nsweeps[plan.bottomLevel - 1] / plan.bottomRounds),
      ascend: (moment) => rank.ascend(moment),
      measure: () => rank.measure(),
      stopEarly: () => rank.conclude(true),
      carryOn: () => rank.conclude(false),
      close: () => rank.close(),
    },
    guards: { converged: ({ event }) => rank.converged(event) },
  });
  const whereabouts = () => {
    const { step, iteration } = rank.step;
    return { step: step || undefined, iteration: iteration > 0 ? iteration : undefined };
  };
  return { machine, input: plan, whereabouts };
}
