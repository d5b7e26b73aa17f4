import type { ResponseMatrix } from '@umbra/irt';
import {
  LEFT_OUT_COLUMN,
  poolRows,
  withOverrides,
  withPromotedItems,
  withUpdatedItems,
  type Program,
  type SettingOverride,
  type UpdatedItem,
} from '@umbra/program';
import {
  abbreviatedList,
  counted,
  csvLines,
  type Cell,
  type Problems,
  type SourceFile,
} from '@umbra/tables';
import type { CalibrationRequest } from './request';
import { FEW_RESPONSES, type BankCalibration } from './result';

/** A starting blueprint's test takes at most this share of the pool, unless it would be very short. */
const MOST_SHARE = 0.2;
const SHORT_TEST = 10;

/** The estimates that go into a pool. A rough one does not replace an old value. */
export function itemsToWrite(
  request: CalibrationRequest,
  { items }: BankCalibration,
  problems: Problems,
): UpdatedItem[] {
  const kept: string[] = [];
  const written = items.flatMap(({ id, n, parameters, errors, problem, time }, k) => {
    if (problem || !parameters || !errors) return [];
    if (!request.items[k].known || n >= FEW_RESPONSES) return { id, parameters, errors, time };
    kept.push(id);
    return [];
  });
  if (kept.length > 0)
    problems.warning(
      { file: null },
      `${counted(kept.length, 'item keeps', 'items keep')} the pool's values, for lack of ${FEW_RESPONSES} responses: ${abbreviatedList(kept)}.`,
    );
  return written;
}

/** A program of these items, with a blueprint that only sets the length. */
export function newProgramFiles(
  { settings, responses }: CalibrationRequest,
  overrides: readonly SettingOverride[],
  calibration: BankCalibration,
  items: readonly UpdatedItem[],
): readonly SourceFile[] {
  const { population } = calibration;
  const longest = Math.max(Math.floor(MOST_SHARE * items.length), SHORT_TEST);
  const length = settings.length?.max ?? Math.min(meanLengthOf(responses), longest, items.length);
  const times = items.flatMap(({ id, time }) => (time ? [[id, time.alpha, time.beta]] : []));
  const files = [
    csv('itempool.csv', poolRows(items.map(({ id, parameters }) => [id, parameters]))),
    csv('itempool_se.csv', poolRows(items.map(({ id, errors }) => [id, errors]))),
    ...(times.length > 0 ? [csv('itemtime.csv', [['ID', 'ALPHA', 'BETA'], ...times])] : []),
    ...leftOutFiles(calibration, new Set()),
    csv('constraints.csv', [
      ['CONSTRAINT_ID', 'TYPE', 'WHAT', 'CONDITION', 'LB', 'UB', 'LABEL'],
      ['length', 'Number', 'Item', null, length, length, 'Test length'],
    ]),
  ];
  const rounded = (value: number): number => Number(value.toPrecision(4));
  // A small pool cannot meet the usual target of exposure.
  const share = length / items.length;
  return withOverrides(files, [
    { path: ['scaling'], value: settings.scaling },
    ...(share > MOST_SHARE
      ? [{ path: ['exposure', 'maxRate'], value: Math.min(Math.ceil(15 * share) / 10, 1) }]
      : []),
    ...overrides,
    { path: ['prior', 'mean'], value: rounded(population.mean) },
    { path: ['prior', 'sd'], value: rounded(population.sd) },
  ]);
}

function csv(name: string, rows: Cell[][]): SourceFile {
  return { name, bytes: Buffer.from(csvLines(rows)) };
}

/** A field-test file without models lists the items that were left out, so that their log can still be scored. */
function leftOutFiles({ items }: BankCalibration, inPool: ReadonlySet<string>): SourceFile[] {
  const rows = items.flatMap(({ id, n, problem }) =>
    problem && n > 0 && !inPool.has(id) ? [[id, problem.kind]] : [],
  );
  return rows.length > 0 ? [csv('fieldtest.csv', [['ID', LEFT_OUT_COLUMN], ...rows])] : [];
}

function meanLengthOf({ starts, items }: ResponseMatrix): number {
  return Math.round(items.length / (starts.length - 1));
}

/** The linked program with these estimates. Its field-test items among them are promoted. */
export async function updatedProgramFiles(
  { files, program }: { readonly files: readonly SourceFile[]; readonly program: Program },
  overrides: readonly SettingOverride[],
  calibration: BankCalibration,
  items: readonly UpdatedItem[],
  problems: Problems,
): Promise<readonly SourceFile[]> {
  const inFieldTest = new Set(program.fieldTest?.items.map(({ id }) => id));
  const promoted = items.filter(({ id }) => inFieldTest.has(id));
  let revised = withOverrides(files, overrides);
  if (promoted.length > 0) {
    revised = await withPromotedItems(revised, [], promoted, problems);
    problems.warning(
      { file: null },
      `${counted(promoted.length, 'field-test item moves', 'field-test items move')} into the pool: ${abbreviatedList(promoted.map(({ id }) => id))}.`,
    );
  }
  revised = await withUpdatedItems(revised, [], items, problems);
  if (program.fieldTestIds.length === 0)
    revised = [...revised, ...leftOutFiles(calibration, new Set(program.itemIds))];
  // The pool is now in Umbra's layout, where this setting would only draw a warning.
  const unset = program.settings.stepParameters ? [{ path: ['stepParameters'], value: null }] : [];
  return withOverrides(revised, unset);
}
