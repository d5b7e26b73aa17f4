import { namedParameters, type BankCalibration, type ItemEstimate } from '@umbra/bank-calibration';
import { abbreviatedList, counted, csvLines, type Problems, type SourceFile } from '@umbra/tables';
import { print, printTable } from '../print';
import type { CalibratedItem, CalibrationResult, LogReading } from '../results';

export const REPORT_FILE = 'calibration.csv';
/** Of the items that have the same kind of problem, this many get a message each. */
const MOST_MESSAGES = 20;
/** An adaptive test gives many of a pool's items hardly at all, which is no fault of theirs. */
const RARE = 30;
const MOST_ROWS = 30;

export function resultOf(
  { logLikelihood, converged, iterations, population, groups, anchors, items }: BankCalibration,
  reading: LogReading,
): CalibrationResult {
  const fit = { logLikelihood, converged, iterations, population, groups, anchors };
  return { ...fit, items: items.filter(({ n }) => n > 0).map(itemOf), reading };
}

function itemOf({
  id,
  model,
  n,
  parameters,
  errors,
  drifted,
  ...rest
}: ItemEstimate): CalibratedItem {
  return {
    id,
    model,
    n,
    parameters: parameters && namedParameters(parameters),
    se: errors && namedParameters(errors),
    drifted,
    displacement: rest.displacement?.value ?? null,
    displacementSe: rest.displacement?.se ?? null,
    time: rest.time,
    problem: rest.problem,
  };
}

/** Warns of the fit's faults and of each item's. `inPool` are the items of a linked pool. */
export function warnOfProblems(
  { items, warnings }: BankCalibration,
  inPool: ReadonlySet<string>,
  file: string,
  problems: Problems,
): void {
  for (const warning of warnings) problems.warning({ file }, warning);
  const summarise = (some: readonly ItemEstimate[], sentence: (count: string) => string): void => {
    const ids = some.map(({ id }) => id);
    if (ids.length > 0)
      problems.warning(
        { file },
        `${sentence(counted(ids.length, 'item'))}: ${abbreviatedList(ids)}.`,
      );
  };
  const faulty = items.filter(({ problem }) => problem);
  const isRare = ({ id, n }: ItemEstimate): boolean => n === 0 || (inPool.has(id) && n < RARE);
  const others = faulty.filter((item) => !isRare(item));
  for (const kind of new Set(others.map(({ problem }) => problem?.kind))) {
    const alike = others.filter(({ problem }) => problem?.kind === kind);
    for (const { id, problem } of alike.slice(0, MOST_MESSAGES)) {
      const fate = inPool.has(id) ? "It keeps the pool's values." : 'It is left out of the pool.';
      problems.warning({ file }, `${problem?.message} ${fate}`);
    }
    summarise(alike.slice(MOST_MESSAGES), (count) => `The same holds for a further ${count}`);
  }
  summarise(
    faulty.filter(isRare),
    (count) => `No responses count, or too few for an estimate, for ${count}`,
  );
}

/** A row for each item, with its estimates and what became of it. */
export function reportFileOf(
  { items }: CalibrationResult,
  updated: ReadonlySet<string>,
): SourceFile {
  const names = [...new Set(items.flatMap(({ parameters }) => Object.keys(parameters ?? {})))].sort(
    new Intl.Collator('en', { numeric: true }).compare,
  );
  const header = ['item_id', 'model', 'n', ...names.flatMap((name) => [name, `se_${name}`])];
  const rows = items.map((item) => [
    ...[item.id, item.model, item.n],
    ...names.flatMap((name) => [item.parameters?.[name] ?? null, item.se?.[name] ?? null]),
    ...[item.displacement, item.displacementSe, item.drifted, updated.has(item.id)],
    item.problem?.message ?? null,
  ]);
  const last = ['displacement', 'se_displacement', 'drifted', 'written', 'problem'];
  return { name: REPORT_FILE, bytes: Buffer.from(csvLines([[...header, ...last], ...rows])) };
}

export function printCalibration(result: CalibrationResult, out: string | undefined): void {
  const { population, groups, items, anchors, converged, iterations } = result;
  const describe = ({ n, mean, sd }: typeof population): string =>
    `${counted(n, 'test')}, mean ${mean.toFixed(3)}, SD ${sd.toFixed(3)}`;
  const drifted = items.filter((item) => item.drifted);
  printTable([
    ['Population', describe(population)],
    ...groups
      .slice(0, MOST_ROWS)
      .map((group) => [`  ${group.label ?? '(no label)'}`, describe(group)]),
    ['Items', `${items.filter(({ problem }) => !problem).length} estimated, of ${items.length}`],
    ...modelRowsOf(items),
    ...(anchors === null
      ? []
      : [['Link', `${counted(anchors, 'anchor')}, ${drifted.length} drifted`]]),
    [
      'Log likelihood',
      `${result.logLikelihood.toFixed(2)}, ${converged ? 'converged' : 'not converged'} after ${counted(iterations, 'iteration')}`,
    ],
  ]);
  const shown = out === undefined ? items : drifted.slice(0, MOST_ROWS);
  if (shown.length > 0)
    printItems(shown, anchors !== null, out === undefined ? 'Item' : 'Drifted item');
  print(
    '',
    ...(out === undefined
      ? ['Add --out DIR to write a program folder.']
      : [
          `Wrote ${out}. Its ${REPORT_FILE} has a row for each item. Next:`,
          `  umbra check ${out}`,
        ]),
  );
}

/** In a mix, a column that is no item, such as a subtotal, stands out by its model. */
function modelRowsOf(items: readonly CalibratedItem[]): string[][] {
  const models = [...new Set(items.map(({ model }) => model))];
  const idsOf = (model: string): string[] =>
    items.flatMap((item) => (item.model === model ? item.id : []));
  return models.length > 1
    ? models.map((model) => [`  ${model}`, abbreviatedList(idsOf(model), 6)])
    : [];
}

function printItems(items: readonly CalibratedItem[], isLinked: boolean, title: string): void {
  // On a scale with an SD of 100, a slope is about 0.01.
  const withError = (value: number, se: number | null = 0): string => {
    const digits = se && se < 0.01 ? 4 : 2;
    return `${value.toFixed(digits)} (${se?.toFixed(digits)})`;
  };
  print('');
  printTable([
    [title, 'Model', 'Responses', ...(isLinked ? ['Displacement (SE)'] : []), 'Estimates (SE)'],
    ...items.map(
      ({ id, model, n, parameters, se, displacement, displacementSe, drifted, problem }) => [
        ...[id, model, n],
        ...(isLinked
          ? [
              displacement === null
                ? ''
                : `${withError(displacement, displacementSe)}${drifted && title === 'Item' ? ', drifted' : ''}`,
            ]
          : []),
        [
          ...Object.entries(parameters ?? {}).map(
            ([name, value]) => `${name} ${withError(value, se?.[name])}`,
          ),
          ...(problem ? [problem.kind.replaceAll('-', ' ')] : []),
        ].join(', '),
      ],
    ),
  ]);
}
