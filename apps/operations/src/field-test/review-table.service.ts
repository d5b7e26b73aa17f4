import { Injectable } from '@nestjs/common';
import { csvLines, groupedBy, type Cell } from '@umbra/tables';
import { DifService } from '../dif/dif.service';
import { describeComparison } from '../dif/dif-warnings';
import { TechnicalReportService } from '../reports/technical-report.service';
import { FieldTestService } from './field-test.service';
import { flagsOfStatistics, thresholdsOf, type ReviewRow, type ReviewTable } from './review-flags';

type Column = [name: string, value: (row: ReviewRow) => Cell | undefined];

const COLUMNS: Column[] = [
  ['item', (row) => row.itemId],
  ['passage', (row) => row.stimulusId],
  ['round', (row) => row.round],
  ['status', (row) => row.status],
  ['model', (row) => row.posterior?.model],
  ['n', (row) => row.n],
  ...(['a', 'b', 'c', 'd'] as const).flatMap((name): Column[] => [
    [name, (row) => rounded(row.posterior?.[name]?.mean)],
    [`${name}_sd`, (row) => rounded(row.posterior?.[name]?.sd)],
  ]),
  ['statistics_n', (row) => row.statistics?.n],
  ['mean_score', (row) => rounded(row.statistics?.meanScore)],
  ['highest_score', (row) => row.statistics?.highestScore],
  ['correlation', (row) => rounded(row.statistics?.correlation)],
  ['infit', (row) => rounded(row.statistics?.infit)],
  ['outfit', (row) => rounded(row.statistics?.outfit)],
  ['fit_p', (row) => rounded(row.statistics?.fitP)],
  ['rmsd', (row) => rounded(row.statistics?.rmsd)],
  ['median_seconds', (row) => rounded(row.statistics?.medianSeconds)],
  ['dif_class', (row) => row.difClass],
  [
    'dif',
    ({ dif }) =>
      dif
        .filter(({ etsClass }) => etsClass === 'B' || etsClass === 'C')
        .map((comparison) => `${comparison.etsClass}: ${describeComparison(comparison)}`)
        .join('; '),
  ],
  ['flags', (row) => row.flags.join(' ')],
  ['retraction', (row) => row.defect && row.reason],
  ['decision', (row) => row.review?.decision],
  ['reason', (row) => row.review?.reason],
  ['decided_by', (row) => row.review?.by],
  ['decided_at', (row) => row.review?.at],
  [
    'key',
    (row) =>
      row.statistics?.options?.rows
        .flatMap(({ option, isKey }) => (isKey ? [option] : []))
        .join(';'),
  ],
  ['likely_key', (row) => likelyKeyOf(row)?.option],
  [
    'options',
    ({ statistics }) =>
      statistics?.options?.rows
        .map(
          ({ option, shares }) =>
            `${option ?? 'others'}: ${shares.map((share) => `${Math.round(100 * share)}%`).join(' ')}`,
        )
        .join('; '),
  ],
];

/** Joins each field-test item's estimates with its item statistics and DIF, and flags it. */
@Injectable()
export class ReviewTableService {
  constructor(
    private readonly fieldTest: FieldTestService,
    private readonly technicalReport: TechnicalReportService,
    private readonly dif: DifService,
  ) {}

  async table(program: string): Promise<ReviewTable> {
    const [{ fieldTestItems, tests, asOf, truncated }, dif] = await Promise.all([
      this.technicalReport.itemStatistics(program),
      this.dif.report(program),
    ]);
    const state = await this.fieldTest.state(program);
    const { items, forecast } = await this.fieldTest.overview(program, state);
    const thresholds = thresholdsOf(state.settings);
    const statistics = new Map(fieldTestItems.map((item) => [item.id, item]));
    const comparisons = groupedBy(
      dif.comparisons.filter(({ role }) => role === 'field-test'),
      ({ itemId }) => itemId,
    );
    const rows = items.map((item): ReviewRow => {
      const own = comparisons.get(item.itemId) ?? [];
      const figures = {
        statistics: statistics.get(item.itemId) ?? null,
        difClass:
          own
            .flatMap(({ etsClass }) => etsClass ?? [])
            .sort()
            .at(-1) ?? null,
        dif: own,
      };
      const flags = [...item.flags, ...flagsOfStatistics(figures, thresholds)];
      const row = { ...item, ...figures, flags };
      // Calibration knows only scores, so its reason cannot name an option.
      const preferred = item.defect && likelyKeyOf(row);
      return preferred ? { ...row, reason: `${item.reason} ${preferred.message}` } : row;
    });
    return {
      items: rows,
      forecast,
      thresholds,
      tests,
      asOf,
      truncated: truncated || dif.truncated,
    };
  }

  async csv(program: string): Promise<string> {
    const { items } = await this.table(program);
    return csvLines([
      COLUMNS.map(([name]) => name),
      ...items.map((row) => COLUMNS.map(([, value]) => value(row) ?? null)),
    ]);
  }
}

/** A retraction for a wrong key needs no further evidence that the key is wrong. */
function likelyKeyOf({
  statistics,
  defect,
}: ReviewRow): { option: string; message: string } | null {
  const isLikely = statistics?.likelyKey !== undefined || defect === 'wrong-key';
  return (isLikely && statistics?.options?.preferred) || null;
}

function rounded(value: number | null | undefined): number | null {
  return typeof value === 'number' ? Number(value.toPrecision(6)) : null;
}
