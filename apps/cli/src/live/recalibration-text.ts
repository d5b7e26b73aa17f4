import type { Output, routes } from '@umbra/api';
import { abbreviatedList, counted } from '@umbra/tables';
import { print, printAside, printTable } from '../print';

export type RecalibrationResult = NonNullable<Output<typeof routes.getRecalibration>['result']>;
type Item = RecalibrationResult['items'][number];

const MOST_PROBLEMS = 20;

export function printRecalibration(
  found: RecalibrationResult & { job: string; linkedTo: number },
): void {
  const { job, linkedTo, tests, leftOut, population, groups, anchors, items, warnings } = found;
  const distribution = ({ mean, sd }: typeof population): string =>
    `mean ${mean.toFixed(2)}, SD ${sd.toFixed(2)}`;
  printAside(...warnings.map((text) => `warning: ${text}`));
  print(
    `Recalibration ${job}, linked to version ${linkedTo} by ${counted(anchors ?? 0, 'item')}.`,
    `Used ${counted(tests, 'test')}. Left out: ${leftOut.running} running, ${leftOut.invalidated} invalidated, ${leftOut.flagged} flagged, ${leftOut.withoutResponses} without a response that counts.`,
    `Population: ${distribution(population)}.`,
    ...groups.map(
      (group) =>
        `  ${group.label ?? 'No label'}: ${distribution(group)}, in ${counted(group.n, 'test')}.`,
    ),
    '',
  );
  const drifted = items.filter((item) => item.drifted);
  if (drifted.length === 0) print('No item has drifted.');
  else {
    print(`${counted(drifted.length, 'item has', 'items have')} drifted:`);
    printItems(drifted);
  }
  printItemProblems(items);
}

function printItems(items: readonly Item[]): void {
  const inWords = (parameters: Item['parameters']): string =>
    Object.entries(parameters ?? {})
      .map(([name, value]) => `${name} ${value.toFixed(2)}`)
      .join(', ');
  printTable([
    ['Item', 'n', 'Old', 'New', 'Displacement (SE)'],
    ...items.map(({ id, n, previous, parameters, displacement }) => [
      id,
      n,
      inWords(previous),
      inWords(parameters),
      displacement ? `${displacement.value.toFixed(2)} (${displacement.se.toFixed(2)})` : '',
    ]),
  ]);
}

/** An adaptive test leaves many items unused, so those share a line. */
function printItemProblems(items: readonly Item[]): void {
  const unused = items.filter(({ n }) => n === 0).map(({ id }) => id);
  const messages = items.flatMap(({ n, problem }) => (n > 0 && problem ? problem.message : []));
  if (unused.length + messages.length === 0) return;
  print('', `${counted(unused.length + messages.length, 'item')} cannot be updated:`);
  if (unused.length > 0) print(`No response counts for ${abbreviatedList(unused)}.`);
  print(...messages.slice(0, MOST_PROBLEMS));
  if (messages.length > MOST_PROBLEMS)
    print(`... and ${messages.length - MOST_PROBLEMS} more. --json lists them all.`);
}

export function printEffect({
  itemIds,
  effect: { theta, scaled },
}: Output<typeof routes.publishRecalibrationDryRun>): void {
  const row = (name: string, { mean, meanAbsolute, largest }: typeof theta): string[] => [
    name,
    ...[mean, meanAbsolute, largest].map((value) => value.toFixed(3)),
  ];
  print('', `With new parameters for ${abbreviatedList(itemIds)}:`);
  printTable([
    ['Change in', 'Mean', 'Mean absolute', 'Largest'],
    row('Theta', theta),
    ...(scaled ? [row('Scaled score', scaled)] : []),
  ]);
  print('');
}
