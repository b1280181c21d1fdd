/** How far a run has come. */
export interface Progress {
  readonly unit: 'step' | 'cycle';
  readonly done: number;
  /** Absent where the model decides when to stop. */
  readonly total?: number;
}

/** Options of everything that runs actors. None of them changes the numbers. */
export interface RunOptions {
  /** Threads that host actors. By default one for each core, or fewer if the job is small. */
  readonly workers?: number;
  readonly transport?: 'local';
  /** Cancels the run, which then rejects with the signal's reason. */
  readonly signal?: AbortSignal;
  /** Called a few times a second. */
  readonly onProgress?: (progress: Progress) => void;
  /** Called for what the user should know but need not correct, such as a setting that cannot matter. */
  readonly onNotice?: (notice: string) => void;
}

/** What every run reports. */
export interface RunReport {
  /** Actors restarted. */
  readonly recoveries: number;
  readonly workers: number;
  readonly seconds: number;
}
