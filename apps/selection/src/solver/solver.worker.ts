import { loadSolver } from '@umbra/assembly';
import { loadSource, type Program, type ProgramSource } from '@umbra/program';
import {
  Engine,
  NoFeasibleTestError,
  type LiveSelectionInputs,
  type Replacement,
  type SessionStart,
  type SessionState,
} from '@umbra/session';
import { LRUCache } from 'lru-cache';
import { runBatch, type BatchProgress } from './batch';

export type EngineStep =
  | { readonly start: SessionStart }
  | ({ readonly state: SessionState; readonly inputs: LiveSelectionInputs } & (
      | { readonly score: number | null; readonly seconds: number | null }
      | { readonly replacement: Replacement }
    ));

/** A `source` is loaded and returned. A `program` is kept for the steps that will follow. */
export type SolverTask = { readonly key: string } & (
  | { readonly source: ProgramSource }
  | { readonly program: Program }
  | { readonly step: EngineStep }
);

export interface SolverBatch {
  readonly tasks: readonly SolverTask[];
  readonly progress: BatchProgress;
}

export type SolverResult = Program | SessionState | null | 'unknown-program';

const solver = await loadSolver();
const engines = new LRUCache<string, Engine>({ max: 32, dispose: (engine) => engine.dispose() });

/** Each task succeeds or fails by itself. */
export default function runAll({
  tasks,
  progress,
}: SolverBatch): Promise<(SolverResult | Error)[]> {
  return runBatch(tasks, progress, run);
}

async function run(task: SolverTask): Promise<SolverResult | Error> {
  try {
    if ('step' in task) {
      const engine = engines.get(task.key);
      return engine ? runStep(engine, task.step) : 'unknown-program';
    }
    const program = 'source' in task ? await loadSource(task.source) : task.program;
    if (!engines.get(task.key)) engines.set(task.key, new Engine(solver, program));
    return 'source' in task ? program : null;
  } catch (error) {
    // Once WASM has trapped, its memory cannot be trusted. An uncaught error has the thread replaced.
    if ((error as Error).name !== 'RuntimeError') return error as Error;
    return new Promise(() =>
      setImmediate(() => {
        throw error;
      }),
    );
  }
}

function runStep(engine: Engine, step: EngineStep): SessionState | null {
  // These three lists never change and are most of the state, so they are not copied back.
  if ('state' in step) {
    const after =
      'replacement' in step
        ? engine.replace(step.state, step.replacement, step.inputs)
        : engine.answer(step.state, step.score, step.inputs, step.seconds);
    return after && { ...after, excluded: [], seen: [], ineligible: [] };
  }
  try {
    return engine.start(step.start);
  } catch (error) {
    if (error instanceof NoFeasibleTestError) return null;
    throw error;
  }
}
