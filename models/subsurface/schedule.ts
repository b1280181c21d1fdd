export interface Timing {
  readonly start: number;
  readonly stop: number;
  readonly step: number;
  /** Cycles count in this. */
  readonly baseUnit: number;
  /** Time between dumps. If negative, steps between them; if 0, there are none. */
  readonly dumpInterval: number;
  /** The number of the initial state's dump. */
  readonly startCount: number;
}

export interface Cycle {
  readonly name: string;
  /** Lengths are in base units. */
  readonly intervals: readonly { readonly name: string; readonly length: number }[];
  /** For ever unless positive. */
  readonly repeat: number;
}

/** All that decides where steps end. */
export interface Schedule {
  readonly timing: Timing;
  /** The cycles that the patches follow, and those that the wells follow. */
  readonly cycleGroups: readonly (readonly Cycle[])[];
  /** The number of the first step's source file, if each step has one. */
  readonly firstSourceFile?: number;
}

export interface Step {
  readonly end: number;
  /** Exactly the nominal step unless shortened, so that it does not depend on how a run is cut into intervals. */
  readonly length: number;
}

/** Times closer than this are the same: they differ by rounding. */
export function slack({ step, baseUnit, start, stop }: Timing): number {
  return Math.max(1e-7 * Math.min(step, baseUnit), 8 * Number.EPSILON * Math.max(Math.abs(start), Math.abs(stop)));
}

const unitsAt = (time: number, { baseUnit }: Timing): number => Math.floor(Math.round((1000 * time) / baseUnit) / 1000);
const lengthOf = (cycle: Cycle): number => cycle.intervals.reduce((sum, { length }) => sum + length, 0);

/** A finite cycle is counted from time 0 for this, although it begins at the start time. */
function expiry(cycle: Cycle, timing: Timing): number {
  return cycle.repeat > 0 ? cycle.repeat * lengthOf(cycle) * timing.baseUnit : Number.POSITIVE_INFINITY;
}

/** The interval that holds the last whole base unit before `time`, and when that interval ends. */
function locate(cycle: Cycle, timing: Timing, time: number): { index: number; until: number } {
  const unit = Math.max(unitsAt(time, timing) - unitsAt(timing.start, timing) - 1, 0);
  let index = 0;
  let end = unit - (unit % lengthOf(cycle)) + cycle.intervals[0].length;
  while (end <= unit) end += cycle.intervals[++index].length;
  return { index, until: timing.start + end * timing.baseUnit };
}

/** The index of the interval whose values drive the step that ends at `end`. */
export function intervalAt(cycle: Cycle, timing: Timing, end: number): number {
  return end >= expiry(cycle, timing) - slack(timing) ? cycle.intervals.length - 1 : locate(cycle, timing, end).index;
}

/** A group with a cycle that has only just switched sets no limit, which is how ParFlow's steps can overshoot. */
function nextSwitch(cycles: readonly Cycle[], timing: Timing, time: number): number {
  let first = Number.POSITIVE_INFINITY;
  for (const cycle of cycles) {
    if (cycle.intervals.length === 1) continue;
    const { until } = locate(cycle, timing, time);
    if (until < expiry(cycle, timing)) first = Math.min(first, until);
  }
  return first > time + slack(timing) ? first : Number.POSITIVE_INFINITY;
}

/** The steps from one time to another, shortened to land on dumps, on switches of cycles and source files, and on `to`. */
export function* stepsBetween(schedule: Schedule, from: number, to: number): Generator<Step> {
  const { timing, cycleGroups, firstSourceFile } = schedule;
  const { start, step, dumpInterval } = timing;
  const close = slack(timing);
  // Times are multiples from the last landing, not a running sum, so that rounding does not pile up.
  let [time, landed, taken] = [from, from, 0];
  const nextMultiple = (period: number): number => start + period * (Math.floor((time - start + close) / period) + 1);
  while (time < to - close) {
    let limit = Math.min(
      dumpInterval > 0 ? nextMultiple(dumpInterval) : to,
      firstSourceFile === undefined ? to : nextMultiple(step),
      ...cycleGroups.map((cycles) => nextSwitch(cycles, timing, time)),
    );
    if (limit > to - close) limit = to;
    const full = landed + ++taken * step;
    const length = full > limit + close ? limit - time : step;
    if (full < limit - close) time = full;
    else [time, landed, taken] = [limit, limit, 0];
    yield { end: time, length };
  }
}

/** Which nominal step, counted from 1, the time `end` falls in or closes. */
export function stepNumber(timing: Timing, end: number): number {
  return Math.max(1, Math.ceil((end - timing.start - slack(timing)) / timing.step));
}

/** The number of the dump that follows a step, if one does. `count` gives that step's place in the run, from 1. */
export function dumpNumber(timing: Timing, end: number, count: () => number): number | undefined {
  const { start, startCount, dumpInterval } = timing;
  if (dumpInterval === 0) return undefined;
  if (dumpInterval > 0) {
    const dumps = Math.round((end - start) / dumpInterval);
    return Math.abs(start + dumps * dumpInterval - end) <= slack(timing) ? startCount + dumps : undefined;
  }
  const [every, counter] = [-dumpInterval, startCount + count() - 1];
  return counter % every === 0 ? startCount + counter / every - Math.floor((startCount - 1) / every) : undefined;
}
