import { cholesky } from '@umbra/calibration';
import { differentiate, logPriorOf, tabulateBlock, type Block } from './block';
import type { Objective, Point } from './maximise';
import type { Sample } from './sample';
import { solveFactored, zeroMatrix } from './vectors';

/** A block, with its place in the tables and in the vector of all parameters. */
export interface PlacedBlock {
  readonly block: Block;
  readonly index: number;
  readonly row: number;
  readonly offset: number;
  readonly size: number;
}

export interface LikelihoodPoint extends Point {
  /** Without the priors. */
  readonly logLikelihood: number;
}

/** It keeps the step finite for an item with fewer responses than parameters. */
const RIDGE = 1e-6;
const LONGEST_STEP = 1.5;

/**
 * The marginal log likelihood plus the log priors, as a function of all blocks' parameters. With
 * `held` curves, each block is instead judged by itself, while all others keep those curves.
 */
export class Likelihood implements Objective<LikelihoodPoint> {
  readonly start: Float64Array;
  /** The blocks that are not fixed. */
  readonly free: readonly PlacedBlock[];
  /** The blocks' curves, at the vector that was last evaluated. */
  readonly curves: Float64Array;
  private readonly slopes: Float64Array;

  constructor(
    readonly sample: Sample,
    readonly blocks: readonly Block[],
    readonly held?: Float64Array,
  ) {
    this.start = Float64Array.from(blocks.flatMap(({ start }) => start));
    this.curves = sample.buffer(held ? 'trial curves' : 'curves');
    let [row, offset, mostSlopes] = [0, 0, 0];
    const placed = blocks.map((block, index): PlacedBlock => {
      const place = { block, index, row, offset, size: block.start.length };
      tabulateBlock(block, block.start, sample.grid, this.rowsOf(this.curves, place));
      row += block.rows;
      offset += place.size;
      mostSlopes = Math.max(mostSlopes, block.rows * place.size);
      return place;
    });
    this.free = placed.filter(({ size }) => size > 0);
    this.slopes = new Float64Array(mostSlopes * sample.grid.nodes);
  }

  rowsOf(table: Float64Array, { row, block }: PlacedBlock): Float64Array {
    const { nodes } = this.sample.grid;
    return table.subarray(row * nodes, (row + block.rows) * nodes);
  }

  partOf(vector: Float64Array, { offset, size }: PlacedBlock): number[] {
    const part: number[] = [];
    for (let k = 0; k < size; k++) part.push(vector[offset + k]);
    return part;
  }

  limit(step: Float64Array): Float64Array {
    for (const { offset, size } of this.free) {
      let longest = LONGEST_STEP;
      for (let k = offset; k < offset + size; k++) longest = Math.max(longest, Math.abs(step[k]));
      for (let k = offset; k < offset + size; k++) step[k] *= LONGEST_STEP / longest;
    }
    return step;
  }

  /** The E step. It gives the table of expected counts, and each free block's residuals. */
  async expect(
    vector: Float64Array,
  ): Promise<{ counts: Float64Array; logLikelihood: number; residuals: number[][] }> {
    const { sample, curves, held } = this;
    const residuals = this.free.map((place) =>
      tabulateBlock(
        place.block,
        this.partOf(vector, place),
        sample.grid,
        this.rowsOf(curves, place),
      ),
    );
    if (!held) {
      const { output, logLikelihood } = await sample.pass('counts', curves);
      return { counts: output, logLikelihood, residuals };
    }
    const ratios = sample.buffer('input');
    for (let cell = 0; cell < ratios.length; cell++) ratios[cell] = curves[cell] / held[cell];
    const { output, logLikelihood } = await sample.pass('separateCounts', held, { input: ratios });
    for (let cell = 0; cell < ratios.length; cell++) output[cell] *= ratios[cell];
    return { counts: output, logLikelihood, residuals };
  }

  /**
   * By Fisher's identity, the gradient is that of the complete data under the expected counts. One
   * scoring step for each block then stands in for the M step (Lange 1995).
   */
  async evaluate(vector: Float64Array): Promise<LikelihoodPoint> {
    const { counts, logLikelihood, residuals } = await this.expect(vector);
    const gradient = new Float64Array(vector.length);
    const factors = this.free.map((place, k) =>
      cholesky(this.score(place, vector, this.rowsOf(counts, place), residuals[k], gradient)),
    );
    return {
      vector,
      gradient,
      logLikelihood,
      value: residuals.reduce((sum, own) => sum + logPriorOf(own), logLikelihood),
      precondition: (direction) => {
        this.free.forEach(({ offset }, k) => solveFactored(factors[k], direction, offset));
        return direction;
      },
    };
  }

  /** Writes the block's part of the gradient, and gives its complete-data information. */
  private score(
    place: PlacedBlock,
    vector: Float64Array,
    counts: Float64Array,
    residuals: readonly number[],
    gradient: Float64Array,
  ): number[][] {
    const { block, offset, size } = place;
    const { slopes, sample } = this;
    const curves = this.rowsOf(this.curves, place);
    const priorSlopes = differentiate(
      block,
      this.partOf(vector, place),
      sample.grid,
      curves,
      slopes,
    );
    const cells = counts.length;
    const information = zeroMatrix(size);
    for (let i = 0; i < size; i++) {
      let sum = 0;
      for (let cell = 0; cell < cells; cell++) sum += counts[cell] * slopes[i * cells + cell];
      for (let k = 0; k < residuals.length; k++) sum -= residuals[k] * priorSlopes[i][k];
      gradient[offset + i] = sum;
      for (let j = 0; j <= i; j++) {
        // Adding the gradient's size keeps a step below 1, and has no effect near the maximum.
        let product = i === j ? RIDGE + Math.abs(sum) : 0;
        for (let cell = 0; cell < cells; cell++)
          product += counts[cell] * slopes[i * cells + cell] * slopes[j * cells + cell];
        for (let k = 0; k < residuals.length; k++) product += priorSlopes[i][k] * priorSlopes[j][k];
        information[i][j] = information[j][i] = product;
      }
    }
    return information;
  }
}
