import { createHash } from 'node:crypto';
import { existsSync } from 'node:fs';
import { setImmediate } from 'node:timers/promises';
import { checkWritable } from '../formats/atomic-file.js';
import { readCase } from '../models/subsurface/case.js';
import { numbered } from '../models/subsurface/field-files.js';
import type { WaterBalance } from '../models/subsurface/medium.js';
import { writeStart } from '../models/subsurface/output.js';
import { stepsBetween } from '../models/subsurface/schedule.js';
import { AT_REST, StepFailure, Subsurface, waterAt } from '../models/subsurface/subsurface.js';
import { RunError } from './failure.js';
import type { RunOptions } from './run-options.js';

export interface SimulateOptions extends Pick<RunOptions, 'signal' | 'onProgress' | 'onNotice'> {
  /** A `.pfidb` file. The extension may be left out. */
  readonly file: string;
}

export interface SimulateResult {
  /** The names of the output files start with this. */
  readonly output: string;
  readonly cells: readonly [nx: number, ny: number, nz: number];
  readonly startTime: number;
  readonly stopTime: number;
  readonly steps: number;
  /** How often a step, or part of one, failed and was taken in two halves. */
  readonly halvings: number;
  /** States written, the initial one included. */
  readonly dumps: number;
  /** Volumes over the run. `error` is the gains less the inflows. */
  readonly balance: WaterBalance & { readonly error: number };
  /** The SHA-256 of the final pressure head. */
  readonly digest: string;
  readonly seconds: number;
}

const PROGRESS_MILLISECONDS = 100;
/** Fixed, so that the next run takes over the temporary file of a killed one. */
const WRITER = 'simulate';

function keysFile(file: string): string {
  const completed = `${file}.pfidb`;
  return !/\.pfidb$/i.test(file) && (existsSync(completed) || !existsSync(file)) ? completed : file;
}

/** Runs the built-in model of variably saturated flow on a ParFlow input, and writes its output beside that. */
export async function simulate({ file, signal, onProgress, onNotice }: SimulateOptions): Promise<SimulateResult> {
  const began = performance.now();
  signal?.throwIfAborted();
  const run = readCase(keysFile(file));
  const { grid, medium, timing, printing } = run;
  checkWritable(numbered(`${run.stem}.out.press`, timing.startCount));
  for (const notice of run.notices) onNotice?.(notice);
  let [total, stopTime] = [0, timing.start];
  for (const { end } of stepsBetween(run, timing.start, timing.stop)) {
    if (total === run.stepLimit) {
      onNotice?.(`${run.path}: Solver.MaxIter ends the run at time ${stopTime}, before TimingInfo.StopTime`);
      break;
    }
    [total, stopTime] = [total + 1, end];
  }

  const water = waterAt(medium, run.initialPressure);
  const model = new Subsurface(run);
  try {
    writeStart(run, medium, water, { writer: WRITER });
    const marching = model.march(medium, water, timing.start, stopTime, { dump: true, writer: WRITER });
    let reached = AT_REST;
    let reported = Number.NEGATIVE_INFINITY;
    for (reached of marching) {
      if (reached.steps < total && performance.now() - reported < PROGRESS_MILLISECONDS) continue;
      onProgress?.({ unit: 'step', done: reached.steps, total });
      await setImmediate();
      signal?.throwIfAborted();
      reported = performance.now();
    }
    const { balance, steps, halvings, dumps } = reached;
    const inflow = balance.boundaryInflow + balance.sourceInflow + balance.overlandInflow;
    return {
      output: `${run.stem}.out`,
      cells: [grid.nx, grid.ny, grid.nz],
      startTime: timing.start,
      stopTime,
      steps,
      halvings,
      dumps: dumps + (printing.InitialConditions && (printing.Pressure || printing.Saturation) ? 1 : 0),
      balance: { ...balance, error: balance.subsurfaceGain + balance.surfaceGain - inflow },
      digest: createHash('sha256').update(water.pressure).digest('hex'),
      seconds: (performance.now() - began) / 1000,
    };
  } catch (error) {
    // A failed step, or a file that could not be written.
    if (error instanceof StepFailure || (error instanceof Error && (error.cause as NodeJS.ErrnoException)?.syscall)) {
      throw new RunError(error.message);
    }
    throw error;
  }
}
