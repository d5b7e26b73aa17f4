import { runPass, type PassTask } from './passes';
import { addScaled } from './vectors';

/** Evenly spaced abilities. */
export interface Grid {
  readonly from: number;
  readonly step: number;
  readonly nodes: number;
}

/** Runs a part of a pass, perhaps on another thread. */
export type PassRunner = (task: PassTask) => Promise<number>;

/** The parts do not depend on the number of threads, so neither does any result. */
const RESPONSES_PER_PART = 200_000;
const MOST_PARTS = 8;

function partsFor(responses: number): number {
  const wanted = 2 ** Math.floor(Math.log2(responses / RESPONSES_PER_PART));
  return Math.min(Math.max(wanted, 1), MOST_PARTS);
}

/** Whether a pass over so many responses has several parts, so that threads would help. */
export function isSplit(responses: number): boolean {
  return partsFor(responses) > 1;
}

export function sharedInt32Array(length: number): Int32Array {
  return new Int32Array(new SharedArrayBuffer(4 * length));
}

/** The tests, as rows of tables (see `passes.ts`), with the buffers for passes over them. */
export class Sample {
  readonly tests: number;
  grid: Grid = { from: 0, step: 1, nodes: 1 };
  private readonly windows: Int16Array;
  private readonly parts: number;
  private readonly buffers = new Map<string, Float64Array>();

  constructor(
    readonly starts: Int32Array,
    readonly rows: Int32Array,
    readonly rowCount: number,
    private readonly runner: PassRunner | undefined,
    private readonly onPass: () => void,
  ) {
    this.tests = starts.length - 1;
    this.windows = new Int16Array(new SharedArrayBuffer(4 * this.tests));
    this.parts = partsFor(starts[this.tests]);
  }

  /** Each test's posterior is looked for on the whole of a new grid. */
  setGrid(grid: Grid): void {
    this.grid = grid;
    for (let test = 0; test < this.tests; test++) {
      this.windows[2 * test] = 0;
      this.windows[2 * test + 1] = grid.nodes;
    }
  }

  /** Roughly the test's ability, as of the last pass. */
  abilityOf(test: number): number {
    const node = (this.windows[2 * test] + this.windows[2 * test + 1] - 1) / 2;
    return this.grid.from + node * this.grid.step;
  }

  /** A buffer in shared memory, which is used again for the same name. By default it is a table. */
  buffer(name: string, length = this.rowCount * this.grid.nodes): Float64Array {
    let buffer = this.buffers.get(name);
    if (!buffer || buffer.length < length)
      this.buffers.set(name, (buffer = new Float64Array(new SharedArrayBuffer(8 * length))));
    return buffer.subarray(0, length);
  }

  /** Runs a pass over all tests. Its output holds until the next pass. */
  async pass(
    kind: PassTask['kind'],
    curves: Float64Array,
    {
      input = curves,
      layout = new Int32Array(0),
      length,
    }: Partial<Pick<PassTask, 'input' | 'layout'>> & { length?: number } = {},
  ): Promise<{ output: Float64Array; logLikelihood: number }> {
    const { starts, rows, windows, tests, parts, runner } = this;
    const tasks = Array.from({ length: parts }, (_, part): PassTask => ({
      ...{ kind, starts, rows, windows, curves, input, layout, nodes: this.grid.nodes },
      from: Math.floor((tests * part) / parts),
      to: Math.floor((tests * (part + 1)) / parts),
      output: this.buffer(`output ${part}`, length),
    }));
    const sums = runner && parts > 1 ? await Promise.all(tasks.map(runner)) : tasks.map(runPass);
    const { output } = tasks[0];
    for (const task of tasks.slice(1)) addScaled(output, 1, task.output);
    this.onPass();
    return { output, logLikelihood: sums.reduce((sum, part) => sum + part) };
  }
}
