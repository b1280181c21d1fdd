import type { BlockScore, CycleEntry } from './spec.js';

/** A member that failed every time and was drawn from the others. Both count from 1. */
export interface Replacement {
  readonly cycle: number;
  readonly member: number;
}

export interface EnsembleLedger {
  readonly replaced: Replacement[];
  /** The model step reached. */
  step: number;
  /** Observations assimilated. */
  observations: number;
  /** Cycles after the burn-in, and the sums of their root mean squares. */
  scored: number;
  totals: Record<keyof BlockScore, number>;
}

export function emptyLedger(): EnsembleLedger {
  return {
    replaced: [],
    step: 0,
    observations: 0,
    scored: 0,
    totals: { forecast: 0, analysis: 0, free: 0, variance: 0 },
  };
}

/** `entries` holds the same cycles for each filter. */
export function enterCycles(
  ledger: EnsembleLedger,
  entries: readonly (readonly CycleEntry[])[],
  size: number,
  burnIn: number,
): void {
  entries[0].forEach(({ cycle, step, observations, replaced }, i) => {
    for (const column of replaced) ledger.replaced.push({ cycle, member: column + 1 });
    ledger.step = step;
    ledger.observations += observations;
    const blocks = entries.flatMap((filter) => filter[i].scores ?? []);
    if (cycle <= burnIn || blocks.length === 0) return;
    ledger.scored++;
    for (const key of Object.keys(ledger.totals) as (keyof BlockScore)[]) {
      ledger.totals[key] += Math.sqrt(blocks.reduce((sum, block) => sum + block[key], 0) / size);
    }
  });
}
