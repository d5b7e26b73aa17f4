import { groupedBy } from '@umbra/tables';
import type { FieldTestFits } from '../items/field-test-fits';
import { itemTablesOf, type ItemTables } from '../items/item-statistics';
import { figure, meanOf, type Figure } from '../statistics/intervals';
import {
  deliveryOf,
  endingRowsOf,
  type BlueprintRow,
  type EndingRow,
  type ExposureRow,
  type PoolUse,
} from './delivery';
import { precisionOf, type ClassificationFigures, type Precision } from './precision';
import type { EndedTest, ReportData, ReportTest } from './read-tests';
import { valuesOf, type ScoreColumn } from './score-columns';
import {
  bandRowsOf,
  cutRowsOf,
  distributionOf,
  levelRowsOf,
  scoreRowOf,
  type BandRow,
  type CutErrorRow,
  type CutRow,
  type Distribution,
  type LevelRow,
  type ScoreRow,
} from './scores';

export interface Headline
  extends Figure<'meanScore'>, Figure<'meanSe'>, Figure<'reliability'>, Figure<'meanLength'> {
  readonly tests: number;
  /** Over all levels. Its figures are null without a cut. */
  readonly classification: ClassificationFigures;
  readonly levels: LevelRow[];
}

export interface MonthRow extends Headline {
  /** As 2027-03, in UTC. */
  readonly month: string;
}

/** The figures of all tests, or of one group's. Scores and standard errors are in the report's unit. */
export interface Section extends Headline {
  readonly scores: ScoreRow[];
  readonly bands: BandRow[];
  readonly cuts: CutRow[];
  readonly cutErrors: CutErrorRow[];
  readonly lengths: Distribution;
  readonly minutes: Distribution;
  readonly endings: EndingRow[];
  readonly pool: PoolUse;
}

/** The long tables of a section. */
export interface Details extends ItemTables {
  readonly blueprint: BlueprintRow[];
  readonly exposure: ExposureRow[];
  readonly months: MonthRow[];
  /** How many further months have too few tests to be shown. */
  readonly suppressedMonths: number;
}

export interface Members {
  readonly tests: readonly ReportTest[];
  readonly withoutResult: readonly EndedTest[];
}

/** What all sections of a report share. */
export interface SectionContext {
  readonly data: ReportData;
  readonly bandWidths: ReadonlyMap<ScoreColumn, number>;
  readonly fieldTest: FieldTestFits;
  readonly minGroupSize: number;
  readonly hideKeys?: boolean;
}

/** In a smaller group or month, the distribution of true ability is too uncertain for reliability and classification. */
export const FEWEST_FOR_PRECISION = 30;

/** The details take most of the time, so they are worked out only on request. */
export function sectionOf(
  context: SectionContext,
  { tests, withoutResult }: Members,
): { section: Section; details: () => Details } {
  const { data, bandWidths, fieldTest } = context;
  const isOverall = tests === data.tests;
  const fewest = isOverall ? 0 : context.minGroupSize;
  const precision = precisionAmong(data, tests, data.scores.all, fewest);
  const { blueprint, exposure, pool } = deliveryOf(data, tests);
  const minutes = tests.map((test) => test.minutes).filter(Number.isFinite);
  return {
    section: {
      ...headlineOf(data, tests, precision, fewest),
      scores: data.scores.all.map((score) =>
        scoreRowOf(data, score, ifEnoughHave(score, tests, fewest), precision),
      ),
      bands: [...bandWidths]
        .flatMap(([score, width]) => bandRowsOf(data, score, width, tests))
        .filter((band) => band.tests >= fewest),
      ...cutRowsOf(data, tests, precision),
      lengths: distributionOf(tests.map(({ length }) => length)),
      minutes: distributionOf(minutes.length < fewest ? [] : minutes),
      endings: endingRowsOf(tests, withoutResult),
      pool,
    },
    details() {
      const { items, fieldTestItems } = itemTablesOf(data.sample, tests, fieldTest, {
        withCurves: isOverall,
        ...(isOverall && !context.hideKeys && { options: { fewest: context.minGroupSize } }),
      });
      return {
        ...monthsOf(context, tests),
        blueprint,
        exposure,
        items: items.filter(({ n }) => n >= fewest),
        fieldTestItems: fieldTestItems.filter(({ n }) => n >= fewest),
      };
    },
  };
}

/** The few members of a group who have some score are a small group themselves. */
function ifEnoughHave(
  score: ScoreColumn,
  tests: readonly ReportTest[],
  fewest: number,
): readonly ReportTest[] {
  return valuesOf(score.values.theta, tests).length < fewest ? [] : tests;
}

/** `fewest` is 0 for all tests, which always get their figures. */
function precisionAmong(
  data: ReportData,
  tests: readonly ReportTest[],
  scores: readonly ScoreColumn[],
  fewest: number,
): Precision {
  const needed = fewest && Math.max(fewest, FEWEST_FOR_PRECISION);
  const withEnough = scores.filter((score) => ifEnoughHave(score, tests, needed).length > 0);
  return precisionOf(data, tests.length < needed ? [] : tests, withEnough);
}

function headlineOf(
  data: ReportData,
  tests: readonly ReportTest[],
  precision: Precision,
  fewest: number,
): Headline {
  const { overall } = data.scores;
  const scored = ifEnoughHave(overall, tests, fewest);
  return {
    tests: tests.length,
    ...figure('reliability', precision.reliability(overall)),
    classification: precision.classification(),
    ...figure('meanScore', meanOf(valuesOf(overall.values[data.unit], scored))),
    ...figure('meanSe', meanOf(valuesOf(overall.errors[data.unit], scored))),
    ...figure('meanLength', meanOf(tests.map(({ length }) => length))),
    levels: levelRowsOf(data, tests),
  };
}

function monthsOf(
  { data, minGroupSize }: SectionContext,
  tests: readonly ReportTest[],
): Pick<Details, 'months' | 'suppressedMonths'> {
  const dated = tests.filter(({ day }) => day !== null);
  const all = [...groupedBy(dated, ({ day }) => String(day).slice(0, 7))];
  const months = all
    .filter(([, own]) => own.length >= minGroupSize)
    .sort(([a], [b]) => (a < b ? -1 : 1))
    .map(([month, own]) => {
      const precision = precisionAmong(data, own, [data.scores.overall], minGroupSize);
      return { month, ...headlineOf(data, own, precision, minGroupSize) };
    });
  return { months, suppressedMonths: all.length - months.length };
}
