import { type AnalysisModel, refusePromise } from '../../models/model.js';
import type { Shard } from './shard.js';

export type Prepoststep = (shard: Shard, step: number, observations: number) => void;

/** Calls a model's `prepoststep` on a shard laid out as PDAF has it, and takes over the changes. */
export function prepoststepOf(
  model: AnalysisModel | undefined,
  { count, shape }: Shard,
  membersPerTask: number,
): Prepoststep {
  if (!model?.prepoststep) return () => {};
  const { members } = shape;
  const columns = [...Array(members).keys()];
  const ensemble = new Float64Array(count * members);
  const mean = new Float64Array(count);
  const scratch = new Float64Array((members - 1) ** 2);
  return (shard, step, observations) => {
    shard.pack(columns, ensemble);
    for (let row = 0; row < count; row++) mean[row] = shard.mean(row);
    const result: unknown = model.prepoststep?.(
      step,
      count,
      members,
      membersPerTask,
      observations,
      mean,
      scratch,
      ensemble,
      0,
    );
    refusePromise(result, 'prepoststep');
    const bad = ensemble.findIndex((value) => !Number.isFinite(value));
    if (bad >= 0) {
      const [member, element] = [Math.floor(bad / count) + 1, shard.first + (bad % count) + 1];
      throw new Error(`prepoststep left ${ensemble[bad]} in element ${element} of member ${member}`);
    }
    shard.unpack(columns, ensemble);
  };
}
