import {
  readFieldTestBlueprint,
  sorterWithinSets,
  type Attributes,
  type Blueprint,
  type OtherItemSet,
  type RowOptions,
} from '@umbra/blueprint';
import { abbreviatedList, type SourceLocation, type Problems, type Sheet } from '@umbra/tables';
import type { FieldTestBatch, FieldTestItem } from './field-test-items';
import { fieldTestSetsOf, warnOfSets, type FieldTestSet } from './field-test-sets';
import type { Settings } from './settings';

/** A program's uncalibrated items. They are numbered from 0, separately from the pool. */
export interface FieldTest {
  readonly items: readonly FieldTestItem[];
  /** The row of each item. */
  readonly places: readonly SourceLocation[];
  readonly blueprint: Blueprint;
  /** For each of them, the operational items that no test may hold with it. */
  readonly enemies: readonly (readonly number[])[];
  readonly links: readonly CrossSetEnemies[];
  readonly sets: readonly FieldTestSet[];
  /** For each item, its set's position in `sets`, or -1 for a single item. */
  readonly setOf: readonly number[];
}

/** What the field test needs to know of the operational test. */
interface OperationalTest {
  readonly items: Attributes;
  readonly blueprint: Blueprint;
  readonly constraints: Sheet;
  /** The new stimuli that have a row in `stimattrib`. */
  readonly describedStimuli: ReadonlySet<string>;
}

/**
 * An `Enemy` row that matches both operational and field-test items, with its matches in each set.
 */
interface CrossSetEnemies {
  readonly id: string;
  readonly place: SourceLocation;
  readonly operational: readonly number[];
  readonly fieldTest: readonly number[];
}

/** Collects the `Enemy` rows that join the two sets, while each set's constraints are read. */
export class FieldTestReader {
  private readonly links: CrossSetEnemies[] = [];

  /** Without `hasSets`, items that share an STID are given one by one, as in the earlier editions. */
  constructor(
    private readonly batch: FieldTestBatch,
    private readonly hasSets: boolean,
  ) {}

  /**
   * The field-test items, to pass in when `constraints` is read. INDEX is left out, because it
   * counts rows within one file.
   */
  otherSet(): OtherItemSet {
    return {
      items: withColumns(this.batch.attributes, (key) => key !== 'INDEX'),
      onEnemies: ({ id, place }, operational, fieldTest) =>
        this.links.push({ id, place, operational, fieldTest }),
    };
  }

  /**
   * Reads the field test. Call it after `constraints` has been read. A row of
   * `fieldtest_constraints` can refer to operational items only by id.
   */
  read(
    constraints: Sheet | undefined,
    pool: OperationalTest,
    settings: Settings['fieldTest'],
    problems: Problems,
    rowOptions: RowOptions = {},
  ): FieldTest | null {
    const { items, attributes } = this.batch;
    const { count, maxRate } = settings;
    const groups = this.links
      .filter(({ fieldTest }) => fieldTest.length > 1)
      .map(({ id, place, fieldTest: units }) => ({
        id,
        place,
        rules: [{ kind: 'tally' as const, units, weights: units.map(() => 1), lower: 0, upper: 1 }],
      }));
    const otherSet: OtherItemSet = {
      items: withColumns(pool.items, (key) => key === 'ID'),
      onEnemies: ({ id, place }, fieldTest, operational) =>
        this.links.push({ id, place, operational, fieldTest }),
    };
    const blueprint = readFieldTestBlueprint(
      { constraints, items: attributes, count, otherSet, ...rowOptions },
      problems,
    );
    if (!blueprint) return null;

    const { file } = attributes;
    if (items.length < count)
      problems.warning(
        { file },
        `fieldTest.count is ${count}, but there are only ${items.length} items, so tests get fewer.`,
      );
    else if (count / items.length > maxRate)
      problems.warning(
        { file },
        `With ${count} of these ${items.length} items in each test, their exposure will be above fieldTest.maxRate (${maxRate}).`,
      );
    warnOfStimuli(this.batch, pool.blueprint, this.hasSets, problems);

    const enemies = items.map(() => new Set<number>());
    for (const { operational, fieldTest } of this.links)
      for (const item of fieldTest) for (const enemy of operational) enemies[item]?.add(enemy);
    const asOperational = sorterWithinSets(pool.constraints, attributes);
    const ranks = blueprint.order.items?.ranks;
    const inOrder = (own: readonly number[]): number[] =>
      asOperational(own).sort((i, j) => (ranks ? ranks[i] - ranks[j] : 0));
    const fieldTest = {
      items,
      places: attributes.rows.map((row) => ({ file, row })),
      blueprint: { ...blueprint, constraints: [...blueprint.constraints, ...groups] },
      enemies: enemies.map((set) => [...set]),
      links: this.links,
      ...(this.hasSets
        ? fieldTestSetsOf(items, pool.blueprint, inOrder)
        : { sets: [], setOf: items.map(() => -1) }),
    };
    warnOfSets(fieldTest, pool, settings, problems);
    return fieldTest;
  }
}

function warnOfStimuli(
  { items, attributes: { file } }: FieldTestBatch,
  { stimuli, stimulusOf }: Blueprint,
  hasSets: boolean,
  problems: Problems,
): void {
  const idsOf = (holds: (stimulusId: string | null) => boolean): string =>
    abbreviatedList(items.filter(({ stimulusId }) => holds(stimulusId)).map(({ id }) => id));
  const bare = stimulusOf.includes(-1) ? '' : idsOf((id) => id === null);
  if (bare)
    problems.warning(
      { file, column: 'STID' },
      `Every operational item has a stimulus, so ${bare} will stand out without one.`,
    );
  const borrowed = idsOf((id) => stimuli.some((stimulus) => stimulus.id === id));
  if (borrowed && !hasSets)
    problems.warning(
      { file, column: 'STID' },
      `The stimulus of ${borrowed} is an operational one. A field-test item comes apart from its passage, so a test may show that twice.`,
    );
}

function withColumns(attributes: Attributes, keep: (key: string) => boolean): Attributes {
  return { ...attributes, columns: new Map([...attributes.columns].filter(([key]) => keep(key))) };
}
