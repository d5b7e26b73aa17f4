import loadHighs, { type Highs } from 'highs';

export type Solver = Highs;

/** One HiGHS runtime, with its own WASM memory. A thread needs only one. */
export function loadSolver(): Promise<Solver> {
  return loadHighs();
}
