import { namedParameters, type BankCalibration, type ItemEstimate } from '@umbra/bank-calibration';
import { abbreviatedList, counted, csvLines, type Problems, type SourceFile } from '@umbra/tables';
import { print, printTable } from '../print';
import type { CalibratedItem, CalibrationResult, LogReading } from '../results';

export const REPORT_FILE = 'calibration.csv';
/** Of the items that have the same kind of problem, this many get a message each. */
const MOST_MESSAGES = 20;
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
  for (const kind of new Set(items.flatMap(({ problem }) => problem?.kind ?? []))) {
    const alike = items.filter(({ problem }) => problem?.kind === kind);
    const ids = alike.map(({ id }) => id);
    const shown = kind === 'no-responses' || kind === 'not-converged' ? 0 : MOST_MESSAGES;
    for (const { id, problem } of alike.slice(0, shown)) {
      const fate = inPool.has(id) ? "It keeps the pool's values." : 'It is left out of the pool.';
      problems.warning({ file }, `${problem?.message} ${fate}`);
    }
    const rest = ids.slice(shown);
    if (rest.length === 0) continue;
    const what = { 'no-responses': 'No one answered', 'not-converged': 'There is no estimate of' }[
      kind as string
    ];
    problems.warning(
      { file },
      `${what ?? 'The same holds for'} ${counted(rest.length, what ? 'item' : 'more item')}: ${abbreviatedList(rest)}.`,
    );
  }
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

function printItems(items: readonly CalibratedItem[], isLinked: boolean, title: string): void {
  const withError = (value: number, se?: number | null): string =>
    `${value.toFixed(2)} (${se?.toFixed(2)})`;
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
