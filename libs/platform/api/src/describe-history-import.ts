import { listed } from './describe-quarantine-cost';
import type { DryRun } from './dry-run';
import type { Output } from './route';
import type { banks } from './routes/banks';

/** What an import would do. The command says it too, of a file that takes several requests. */
export function describeHistoryImport({
  examinees,
  views,
  unknownItems,
}: Output<typeof banks.importBankHistory>): DryRun['consequences'] {
  const warnings = [
    views > 0 && 'The views count towards exposure.maxViews, and an import cannot be undone.',
    unknownItems.length > 0 &&
      `No program of the bank has ${unknownItems.length} of the items: ${listed(unknownItems, ', ')}.`,
  ];
  const text =
    views > 0
      ? `It records ${counted(views, 'view')} by ${counted(examinees, 'test taker')}, who will be kept from those items as retakers are.`
      : 'The bank already has all of this.';
  return [
    { text, warning: false },
    ...warnings.flatMap((text) => (text ? { text, warning: true } : [])),
  ];
}

function counted(count: number, noun: string): string {
  return `${count.toLocaleString('en')} ${noun}${count === 1 ? '' : 's'}`;
}
