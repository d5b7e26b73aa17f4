import type { Core, CoreData } from './core';
import type { Incumbent } from './incumbent';
import { ROW_TOLERANCE } from './matrix';
import type { Priced, WarmStart } from './relaxation';

const ZERO = 1e-9;
const LEAST_PIVOT = 1e-7;
/** Past this many cells, a call of HiGHS costs less than the check. */
const MOST_CELLS = 12_000;
const MOST_PIVOTS = 40;

/** Shared, as a check never outlives its call. */
const cells = new Float64Array(MOST_CELLS);
const filled = new Int32Array(MOST_CELLS);

/**
 * Looks for prices at which no change to this test gains anything, which proves it the core's best
 * without calling HiGHS. Null if it finds none. It never makes a test, and the bound is worked
 * out afresh from the prices, so a fault in the search can only lose the proof.
 */
export function certify(
  core: Core,
  data: CoreData,
  { chosen, sums }: Incumbent,
  start: WarmStart,
): Priced | null {
  const { columns, rows, problem } = core;
  const { starts, indices, values } = data.matrix;

  // Only a row that is at a bound can have a price. Its side is 1 at the upper one, and 0 at both.
  const tight: number[] = [];
  const sides: number[] = [];
  const lineOf = new Int32Array(rows.length).fill(-1);
  for (let row = 0; row < rows.length; row++) {
    const atUpper = sums[row] >= data.rowUpper[row] - ROW_TOLERANCE;
    const atLower = sums[row] <= data.rowLower[row] + ROW_TOLERANCE;
    if (!atUpper && !atLower) continue;
    lineOf[row] = tight.push(row) - 1;
    sides.push(Number(atUpper) - Number(atLower));
  }
  const [height, width] = [tight.length, columns.length];
  if ((height + 1) * (width + 1) > MOST_CELLS) return null;

  const moves = new Moves(height, width, sides);
  for (let c = 0; c < width; c++) {
    const sign = chosen[c] ? -1 : 1;
    cells[moves.gains + c] = sign * data.colCost[c];
    for (let k = starts[c]; k < starts[c + 1]; k++) {
      const line = lineOf[indices[k]];
      if (line >= 0) cells[line * (width + 1) + c] = sign * (sides[line] || 1) * values[k];
    }
  }
  const priced = tight.map(
    (row) => start.rowsAtUpper.includes(rows[row]) || start.rowsAtLower.includes(rows[row]),
  );
  for (const column of start.basic) moves.enter(columns.indexOf(column), priced);
  if (!moves.block()) return null;

  const prices = new Float64Array(rows.length);
  const warmStart = {
    duals: [] as [number, number][],
    basic: [] as number[],
    atOne: [] as number[],
    rowsAtLower: [] as number[],
    rowsAtUpper: [] as number[],
  };
  let bound = data.offset;
  for (const move of moves.basic) if (move < width) warmStart.basic.push(columns[move]);
  moves.nonbasic.forEach((move, place) => {
    if (move < width) {
      if (chosen[move]) warmStart.atOne.push(columns[move]);
      return;
    }
    const [row, side] = [tight[move - width], sides[move - width]];
    const gain = cells[moves.gains + place];
    (side < 0 ? warmStart.rowsAtLower : warmStart.rowsAtUpper).push(rows[row]);
    if (Math.abs(gain) <= ZERO) return;
    const price = (prices[row] = -(side || 1) * gain);
    bound += price * (price > 0 ? data.rowUpper[row] : data.rowLower[row]);
    if (rows[row] < problem.matrix.model.sharedRows)
      warmStart.duals.push([rows[row], price / problem.scale]);
  });
  for (let c = 0; c < width; c++) {
    let gain = data.colCost[c];
    for (let k = starts[c]; k < starts[c + 1]; k++) gain -= prices[indices[k]] * values[k];
    if (gain > 0) bound += gain;
  }
  return { bound, warmStart };
}

/**
 * The moves away from a test, as a tableau in `cells`: flipping a column, numbered from 0, or
 * leaving a tight row's bound, numbered from `width`. The last line holds each move's gain.
 */
class Moves {
  readonly basic: number[] = [];
  readonly nonbasic: number[] = [];
  /** Where the last line starts. */
  readonly gains: number;

  constructor(
    private readonly height: number,
    private readonly width: number,
    private readonly sides: readonly number[],
  ) {
    this.gains = height * (width + 1);
    cells.fill(0, 0, this.gains + width + 1);
    for (let line = 0; line < height; line++) this.basic.push(width + line);
    for (let place = 0; place < width; place++) this.nonbasic.push(place);
  }

  /** Makes a column basic, in place of one of these rows. */
  enter(place: number, rows: readonly boolean[]): void {
    const { height, width, basic } = this;
    if (place < 0) return;
    let best = -1;
    let largest = LEAST_PIVOT;
    for (let line = 0; line < height; line++) {
      const size = Math.abs(cells[line * (width + 1) + place]);
      if (size > largest && rows[line] && basic[line] >= width) {
        best = line;
        largest = size;
      }
    }
    if (best >= 0) this.pivot(best, place);
  }

  /** Prices each gainful move out against a row that blocks it. False if none does, as the test can then be improved. */
  block(): boolean {
    const { height, width, gains, basic, nonbasic } = this;
    // No move has any room, so ties are everywhere. The last cell of a line breaks them.
    for (let line = 0; line < height; line++)
      cells[line * (width + 1) + width] = this.isFixed(basic[line]) ? 0 : 1 + line / 97;
    for (let pivots = 0; pivots < MOST_PIVOTS; pivots++) {
      let place = -1;
      let most = ZERO;
      for (let k = 0; k < width; k++) {
        if (cells[gains + k] > most && !this.isFixed(nonbasic[k])) {
          place = k;
          most = cells[gains + k];
        }
      }
      if (place < 0) return true;
      let blocker = -1;
      let least = Infinity;
      for (let line = 0; line < height; line++) {
        const entry = cells[line * (width + 1) + place];
        if ((this.isFixed(basic[line]) ? Math.abs(entry) : entry) < LEAST_PIVOT) continue;
        const room = cells[line * (width + 1) + width] / entry;
        if (room < least) {
          blocker = line;
          least = room;
        }
      }
      if (blocker < 0) return false;
      this.pivot(blocker, place);
    }
    return false;
  }

  private isFixed(move: number): boolean {
    return move >= this.width && this.sides[move - this.width] === 0;
  }

  private pivot(line: number, place: number): void {
    const { basic, nonbasic, gains } = this;
    const stride = this.width + 1;
    const from = line * stride;
    const inverse = 1 / cells[from + place];
    cells[from + place] = 1;
    let count = 0;
    for (let k = 0; k < stride; k++) {
      if (cells[from + k] === 0) continue;
      cells[from + k] *= inverse;
      filled[count++] = k;
    }
    for (let to = 0; to <= gains; to += stride) {
      const factor = cells[to + place];
      if (factor === 0 || to === from) continue;
      cells[to + place] = 0;
      for (let k = 0; k < count; k++) cells[to + filled[k]] -= factor * cells[from + filled[k]];
    }
    const leaving = basic[line];
    basic[line] = nonbasic[place];
    nonbasic[place] = leaving;
  }
}
