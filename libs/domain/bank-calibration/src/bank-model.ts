import type { ItemPrior } from '@umbra/calibration';
import { information, responseModel, type ItemParameters } from '@umbra/irt';
import type { Settings } from '@umbra/program';
import { distributionBlock, HELD, type Distribution, type FreeMoments } from './distribution';
import type { Block } from './fit/block';
import type { Matrix } from './fit/information';
import { Likelihood, type LikelihoodPoint } from './fit/likelihood';
import { maximise, type Limits, type Maximum } from './fit/maximise';
import { Sample, sharedInt32Array, type Grid, type PassRunner } from './fit/sample';
import type { FittedItem } from './fitted-items';
import type { Groups } from './groups';
import { fixedItem, freeItem, type ItemBlock } from './item-blocks';
import type { CalibrationRequest } from './request';

/** A maximum, with the function that it belongs to. An item's block has the item's index. */
export interface Fit extends Maximum<LikelihoodPoint> {
  readonly likelihood: Likelihood;
  /** Each item's parameters at the maximum. */
  readonly parameters: readonly ItemParameters[];
  /** The shared parts of the free blocks' covariances, if another fit set the scale. */
  readonly sharedErrors?: readonly Matrix[];
}

/** The grid covers each group to this many SDs. */
const GRID_SDS = 6;
/** The step, in SDs of the narrowest posterior. The trapezoidal rule's error is then at most 3e-4. */
const STEP_SDS = 1.5;
/** A short test's posterior is wide, but far from normal. Its step is at most this, in SDs of the group. */
const LONGEST_STEP = 0.35;
const MOST_NODES = 401;
const SAMPLED_TESTS = 300;
const MOST_GRIDS = 4;

/** The items and groups of one calibration, with their estimates so far. */
export class BankModel {
  readonly settings: Settings;
  readonly sample: Sample;
  /** The item of each row of the tables. The groups' rows follow those. */
  readonly itemOfRow: readonly number[];
  parameters: readonly ItemParameters[];
  populations: readonly Distribution[];
  iterations = 0;
  /** The items' priors in the next fit. Null without priors. */
  priors: readonly ItemPrior[] | null;

  constructor(
    { settings, responses, priors, items: all }: CalibrationRequest,
    readonly items: readonly FittedItem[],
    groups: Groups,
    runner: PassRunner | undefined,
    onPass: () => void,
  ) {
    this.settings = settings;
    this.priors = priors ? items.map(({ prior }) => prior) : null;
    this.parameters = items.map(({ start }) => start);
    this.populations = groups.labels.map(() => ({ ...settings.prior, shape: [] }));

    const itemOfRow: number[] = [];
    const rowsOfScores = all.map((): readonly number[] => []);
    items.forEach(({ index, categories, start }, item) => {
      rowsOfScores[index] = categories.map((category) => itemOfRow.length + category);
      for (let row = 0; row <= start.b.length; row++) itemOfRow.push(item);
    });
    this.itemOfRow = itemOfRow;

    const tests = groups.ofTest.length;
    const starts = sharedInt32Array(tests + 1);
    const rows = sharedInt32Array(responses.items.length + tests);
    for (let test = 0, count = 0; test < tests; starts[++test] = count) {
      rows[count++] = itemOfRow.length + groups.ofTest[test];
      for (let k = responses.starts[test]; k < responses.starts[test + 1]; k++) {
        const own = rowsOfScores[responses.items[k]];
        if (own.length > 0) rows[count++] = own[responses.scores[k]];
      }
    }
    this.sample = new Sample(starts, rows, itemOfRow.length + groups.labels.length, runner, onPass);
    this.sample.setGrid(this.gridFor(() => settings.prior.mean));
  }

  /** A block in which all of the item's parameters vary, starting from these values. */
  free(item: number, start: ItemParameters): ItemBlock {
    return freeItem(start, this.settings, this.priors?.[item] ?? null);
  }

  /** Estimates the items and the groups together, and keeps the estimates. */
  async fit(
    blockOf: (item: number, current: ItemParameters) => ItemBlock,
    momentsOf: (group: number) => FreeMoments,
    limits: Limits,
  ): Promise<Fit> {
    const { sample, settings } = this;
    let { iterations } = limits;
    for (let grids = 1; ; grids++) {
      const items = this.parameters.map((current, item) => blockOf(item, current));
      const groups = this.populations.map((current, group) =>
        distributionBlock(current, settings.prior, momentsOf(group)),
      );
      const likelihood = new Likelihood(sample, [...items, ...groups]);
      const maximum = await maximise(likelihood, { ...limits, iterations });
      const values = valuesOf(likelihood, maximum.point.vector);
      this.parameters = values.slice(0, items.length) as ItemParameters[];
      this.populations = values.slice(items.length) as Distribution[];
      this.iterations += maximum.iterations;
      iterations -= maximum.iterations;

      const grid = this.gridFor((test) => sample.abilityOf(test));
      if (grids === MOST_GRIDS || serves(sample.grid, grid))
        return { ...maximum, likelihood, parameters: this.parameters };
      sample.setGrid(grid);
    }
  }

  /** Estimates each item by itself, while all the others keep their estimates. Null holds an item. */
  async fitSeparately(blockOf: (item: number) => ItemBlock | null, limits: Limits): Promise<Fit> {
    const held = this.curves();
    const likelihood = new Likelihood(this.sample, this.blocks(blockOf), held);
    const maximum = await maximise(likelihood, limits);
    const values = valuesOf(likelihood, maximum.point.vector);
    return {
      ...maximum,
      likelihood,
      parameters: values.slice(0, this.items.length) as ItemParameters[],
    };
  }

  /** The table of the curves under the estimates so far. */
  curves(): Float64Array {
    return new Likelihood(
      this.sample,
      this.blocks(() => null),
    ).curves;
  }

  private blocks(blockOf: (item: number) => ItemBlock | null): Block[] {
    const { settings } = this;
    return [
      ...this.parameters.map((current, item) => blockOf(item) ?? fixedItem(current, settings)),
      ...this.populations.map((current) => distributionBlock(current, settings.prior, HELD)),
    ];
  }

  /** The coarsest grid that covers every group, and resolves the posteriors of a sample of the tests. */
  private gridFor(abilityOf: (test: number) => number): Grid {
    const { populations, itemOfRow } = this;
    const { starts, rows, tests } = this.sample;
    const models = this.parameters.map((item) => responseModel(item, this.settings.scaling));
    let most = 0;
    for (let test = 0; test < tests; test += Math.ceil(tests / SAMPLED_TESTS)) {
      const theta = abilityOf(test);
      let sum = 0;
      for (let k = starts[test] + 1; k < starts[test + 1]; k++)
        sum += information(models[itemOfRow[rows[k]]], theta);
      most = Math.max(most, sum);
    }
    const sd = Math.min(...populations.map((group) => group.sd));
    const from = Math.min(...populations.map((group) => group.mean - GRID_SDS * group.sd));
    const to = Math.max(...populations.map((group) => group.mean + GRID_SDS * group.sd));
    const step = Math.min(STEP_SDS / Math.sqrt(most + sd ** -2), LONGEST_STEP * sd);
    const nodes = Math.min(Math.ceil((to - from) / step) + 1, MOST_NODES);
    return { from, step: (to - from) / (nodes - 1), nodes };
  }
}

function valuesOf(likelihood: Likelihood, vector: Float64Array): unknown[] {
  const parts = new Map(
    likelihood.free.map((place) => [place.index, likelihood.partOf(vector, place)]),
  );
  return likelihood.blocks.map((block, index) => block.valueOf(parts.get(index) ?? []));
}

/** Whether a grid is about as fine and as wide as the one that is wanted. */
function serves(grid: Grid, wanted: Grid): boolean {
  const endOf = ({ from, step, nodes }: Grid): number => from + step * (nodes - 1);
  const slack = 0.06 * (endOf(wanted) - wanted.from);
  return (
    grid.step <= 1.12 * wanted.step &&
    grid.from <= wanted.from + slack &&
    endOf(grid) >= endOf(wanted) - slack
  );
}
