// The loops over all responses. They take plain data in shared memory, so any thread can run them.
//
// A table has a row of `nodes` values for each score of each item, and one for each group. A test
// is a list of rows: its group's, then one for each response. Their product is its posterior.

export interface PassTask {
  readonly kind: keyof typeof PASSES;
  /** The tests from `from` up to `to`. Test `t` has `rows[starts[t]]` up to `rows[starts[t + 1]]`. */
  readonly from: number;
  readonly to: number;
  readonly starts: Int32Array;
  readonly rows: Int32Array;
  /** Each test's first node with any posterior weight, and the one after its last. */
  readonly windows: Int16Array;
  readonly nodes: number;
  /** The table of probabilities. */
  readonly curves: Float64Array;
  /** What the kind of pass needs besides. */
  readonly input: Float64Array;
  /** Three numbers for each row: see `scoreProducts`. */
  readonly layout: Int32Array;
  readonly output: Float64Array;
}

/** A posterior is cut off where it falls below this share of its peak. */
const NEGLIGIBLE = 1e-6;
/** The probabilities have a floor, so the product of this many cannot underflow. */
const ROWS_PER_RESCALING = 20;

/** One test's posterior of ability. An adaptive test's covers about a dozen nodes of the grid. */
class TestPosterior {
  readonly weights: Float64Array;
  first = 0;
  end = 0;
  logLikelihood = 0;

  constructor(private readonly task: PassTask) {
    this.weights = new Float64Array(task.nodes);
  }

  compute(test: number): void {
    const { weights } = this;
    const { windows, nodes } = this.task;
    let first = windows[2 * test];
    let end = windows[2 * test + 1];
    let least = NEGLIGIBLE * this.multiply(test, first, end);
    // The parameters have changed since the window was set, and the posterior may have left it.
    while ((first > 0 && weights[first] > least) || (end < nodes && weights[end - 1] > least)) {
      if (weights[first] > least) first = Math.max(first - 3, 0);
      if (weights[end - 1] > least) end = Math.min(end + 3, nodes);
      least = NEGLIGIBLE * this.multiply(test, first, end);
    }
    while (weights[first] < least && weights[first + 1] < least / 2) first++;
    while (weights[end - 1] < least && weights[end - 2] < least / 2) end--;
    windows[2 * test] = this.first = first;
    windows[2 * test + 1] = this.end = end;

    let sum = 0;
    for (let node = first; node < end; node++) sum += weights[node];
    for (let node = first; node < end; node++) weights[node] /= sum;
    this.logLikelihood += Math.log(sum);
  }

  /** Multiplies the test's rows, four at a time, and gives the highest weight. */
  private multiply(test: number, first: number, end: number): number {
    const { weights } = this;
    const { starts, rows, curves, nodes } = this.task;
    const last = starts[test + 1];
    let peak = 1;
    this.logLikelihood = 0;
    for (let node = first; node < end; node++) weights[node] = 1;
    for (let k = starts[test]; k < last;) {
      if (peak < 1e-40) {
        this.logLikelihood += Math.log(peak);
        for (let node = first; node < end; node++) weights[node] /= peak;
      }
      const stop = Math.min(k + ROWS_PER_RESCALING, last);
      for (; k + 4 <= stop; k += 4) {
        const a = rows[k] * nodes;
        const b = rows[k + 1] * nodes;
        const c = rows[k + 2] * nodes;
        const d = rows[k + 3] * nodes;
        for (let node = first; node < end; node++)
          weights[node] *=
            curves[a + node] * curves[b + node] * (curves[c + node] * curves[d + node]);
      }
      for (; k < stop; k++) {
        const a = rows[k] * nodes;
        for (let node = first; node < end; node++) weights[node] *= curves[a + node];
      }
      peak = 0;
      for (let node = first; node < end; node++) if (weights[node] > peak) peak = weights[node];
    }
    return peak;
  }
}

/** Adds `values` to each of the test's rows of the output. */
function addToRows(
  { starts, rows, nodes, output }: PassTask,
  test: number,
  { first, end }: TestPosterior,
  values: Float64Array,
): void {
  const last = starts[test + 1];
  let k = starts[test];
  for (; k + 4 <= last; k += 4) {
    const a = rows[k] * nodes;
    const b = rows[k + 1] * nodes;
    const c = rows[k + 2] * nodes;
    const d = rows[k + 3] * nodes;
    for (let node = first; node < end; node++) {
      const value = values[node];
      output[a + node] += value;
      output[b + node] += value;
      output[c + node] += value;
      output[d + node] += value;
    }
  }
  for (; k < last; k++) {
    const a = rows[k] * nodes;
    for (let node = first; node < end; node++) output[a + node] += values[node];
  }
}

/** The posterior mean of the row of `table` that starts at `offset`. */
function meanOf(
  { weights, first, end }: TestPosterior,
  table: Float64Array,
  offset: number,
): number {
  let sum = 0;
  for (let node = first; node < end; node++) sum += weights[node] * table[offset + node];
  return sum;
}

/** The E step of Bock and Aitkin (1981): the table of expected counts, and the log likelihood. */
function counts(task: PassTask, posterior: TestPosterior, test: number): number {
  addToRows(task, test, posterior, posterior.weights);
  return posterior.logLikelihood;
}

/**
 * The E step for each item by itself, while all others keep their curves. The input is the ratio
 * of trial curves to those, and the counts must still be multiplied by it.
 */
function separateCounts(task: PassTask, posterior: TestPosterior, test: number): number {
  const { starts, rows, nodes, input, output } = task;
  const { weights, first, end } = posterior;
  let logRatio = 0;
  let product = 1;
  for (let k = starts[test] + 1; k < starts[test + 1]; k++) {
    const offset = rows[k] * nodes;
    const ratio = meanOf(posterior, input, offset);
    const inverse = 1 / ratio;
    for (let node = first; node < end; node++) output[offset + node] += weights[node] * inverse;
    product *= ratio;
    if (product > 1e-200 && product < 1e200) continue;
    logRatio += Math.log(product);
    product = 1;
  }
  return logRatio + Math.log(product);
}

const MOST_PARAMETERS = 64;
const gradient = new Float64Array(MOST_PARAMETERS);

/**
 * For each item and group, the sum over tests of g g', where g is the gradient of the test's log
 * likelihood. `layout` gives each row's number of parameters, and its offsets in the input and the
 * output. The input has the row's ratio, as for `separateCounts`, and then its derivative in each parameter.
 */
function scoreProducts(task: PassTask, posterior: TestPosterior, test: number): number {
  const { starts, rows, nodes, input, layout, output } = task;
  for (let k = starts[test]; k < starts[test + 1]; k++) {
    const size = layout[3 * rows[k]];
    if (size === 0) continue;
    const offset = layout[3 * rows[k] + 1];
    const target = layout[3 * rows[k] + 2];
    const ratio = meanOf(posterior, input, offset);
    for (let i = 0; i < size; i++) {
      gradient[i] = meanOf(posterior, input, offset + (i + 1) * nodes) / ratio;
      for (let j = 0; j <= i; j++) output[target + i * size + j] += gradient[i] * gradient[j];
    }
  }
  return 0;
}

let scratch = new Float64Array(0);

/** How the expected counts change when the log of the curves changes by the input. */
function countChanges(task: PassTask, posterior: TestPosterior, test: number): number {
  const { starts, rows, nodes, input } = task;
  const { weights, first, end } = posterior;
  if (scratch.length < nodes) scratch = new Float64Array(nodes);
  const change = scratch;
  for (let node = first; node < end; node++) change[node] = 0;
  const last = starts[test + 1];
  let k = starts[test];
  for (; k + 2 <= last; k += 2) {
    const a = rows[k] * nodes;
    const b = rows[k + 1] * nodes;
    for (let node = first; node < end; node++) change[node] += input[a + node] + input[b + node];
  }
  if (k < last)
    for (let node = first; node < end; node++) change[node] += input[rows[k] * nodes + node];
  const mean = meanOf(posterior, change, 0);
  for (let node = first; node < end; node++) change[node] = weights[node] * (change[node] - mean);
  addToRows(task, test, posterior, change);
  return 0;
}

/**
 * For each row, the count, the sum and the sum of squares of the abilities that the tests' other
 * responses give. Abilities are in nodes, and the input is 1 over the curves.
 */
function restAbilities(task: PassTask, posterior: TestPosterior, test: number): number {
  const { starts, rows, nodes, input, output } = task;
  const { weights, first, end } = posterior;
  for (let k = starts[test] + 1; k < starts[test + 1]; k++) {
    const row = rows[k];
    let mass = 0;
    let moment = 0;
    for (let node = first; node < end; node++) {
      const weight = weights[node] * input[row * nodes + node];
      mass += weight;
      moment += weight * node;
    }
    output[3 * row]++;
    output[3 * row + 1] += moment / mass;
    output[3 * row + 2] += (moment / mass) ** 2;
  }
  return 0;
}

const PASSES = { counts, separateCounts, scoreProducts, countChanges, restAbilities };

/** Fills the task's output, and gives its tests' part of the log likelihood, if the pass has one. */
export function runPass(task: PassTask): number {
  const addTest = PASSES[task.kind];
  const posterior = new TestPosterior(task);
  let sum = 0;
  task.output.fill(0);
  for (let test = task.from; test < task.to; test++) {
    posterior.compute(test);
    sum += addTest(task, posterior, test);
  }
  return sum;
}
