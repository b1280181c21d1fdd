export type { ActorKind } from './actors/faults.js';
export { checkFaults, checkSchedules, faultPoints, type ScheduleRange } from './actors/testing/harness.js';
export type { Trial, TrialResult } from './actors/testing/trial.js';
