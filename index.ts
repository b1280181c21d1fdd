export type { Imbalance } from './actors/coupling/balances.js';
export {
  type AnalyzeOptions,
  type AnalyzeResult,
  type AnalyzeToFileOptions,
  type AnalyzeToFileResult,
  analyze,
} from './actors/ensemble/analyze.js';
export { createEnsemble, type FilterChoice } from './actors/ensemble/inputs.js';
export type { CycleDiagnostics, Replacement } from './actors/ensemble/ledger.js';
export type { ObservationSet } from './actors/ensemble/observation-set.js';
export type { CycleSummary } from './actors/ensemble/results.js';
export { type EnsembleOptions, type EnsembleResult, runEnsemble } from './actors/ensemble/run-ensemble.js';
export { runTwin, type TwinOptions, type TwinResult } from './actors/ensemble/twin.js';
export { type CouplingCheck, type CouplingOptions, checkModelCommand } from './actors/external/check.js';
export type { CommandOptions } from './actors/external/options.js';
export { type Failure, RunError } from './actors/failure.js';
export type { PdafCallbacks, PdafModule, PdafPlace } from './actors/pdaf/callbacks.js';
export type { PdafHandle, PdafResult } from './actors/pdaf/handle.js';
export { initPdaf, type Pdaf, type PdafOutcome } from './actors/pdaf/init.js';
export type { PdafOptions } from './actors/pdaf/options.js';
export { checkPfasst, type PfasstCheck, type PfasstInput } from './actors/pfasst/prepare.js';
export { type PfasstOptions, type PfasstResult, runPfasst } from './actors/pfasst/run.js';
export type { StepResult } from './actors/pfasst/spec.js';
export type { StartValues } from './actors/pfasst/start-values.js';
export type { Progress, RunOptions, RunReport } from './actors/run-options.js';
export { type SimulateOptions, type SimulateResult, simulate } from './actors/simulate.js';
export type { TraceDifference } from './actors/trace/diagnosis/diff.js';
export type { Explanation, Finding } from './actors/trace/diagnosis/explanation.js';
export {
  diffTraces,
  explainTrace,
  exportTrace,
  readTrace,
  replayTrace,
  reportTrace,
  type TraceReader,
} from './actors/trace/diagnosis/library.js';
export type { TraceFilter } from './actors/trace/diagnosis/selection.js';
export type { TraceEvent } from './actors/trace/event.js';
export type { Replay, ReplayOptions } from './actors/trace/replay/replay.js';
export { checkTsmp, type TsmpCheck, type TsmpInput } from './actors/tsmp/prepare.js';
export { runTsmp, type TsmpOptions, type TsmpResult } from './actors/tsmp/run.js';
export type { Projection, Recommendation, TuneResult } from './actors/tune/result.js';
export { type TuneOptions, tune } from './actors/tune/tune.js';
export { type Ensemble, readEnsemble, writeEnsemble } from './config/ensemble-files.js';
export type { Setting } from './config/keys.js';
export type { LevelOverrides } from './config/level-overrides.js';
export { InputError } from './formats/input-error.js';
export type {
  AtmosphereComponent,
  AtmosphereInput,
  ComponentDefinition,
  ComponentName,
  ComponentSetup,
  CoupledComponent,
  LandComponent,
  LandInput,
  LandOutput,
  StepBudgets,
  SubsurfaceComponent,
  SubsurfaceOutput,
  Tick,
} from './models/coupling/component.js';
export type { Budget, Budgets, SoilSources, SoilWater, SurfaceFluxes, Weather } from './models/coupling/fields.js';
export type { Model, ModelDefinition, ModelSetup, Phase } from './models/model.js';
export type { ObservationSite, ObservationType } from './models/observation-type.js';
export { defineProblem, type LevelSetup, type Problem } from './models/problem.js';
export type { Geometry } from './numerics/filters/filter.js';
export type { DiagonalForm } from './numerics/sdc/diagonal-form.js';
export type { Equation } from './numerics/sdc/equation.js';
export type { Hook, HookEvent, HookState } from './numerics/sdc/hook.js';
