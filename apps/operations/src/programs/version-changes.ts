import { roundsByItem } from '@umbra/event-store';
import type { EventData } from '@umbra/events';
import { warning, type Basis, type Sentence } from '@umbra/service';
import { abbreviatedList, counted } from '@umbra/tables';
import { baseVersionOf, type ProgramHistory } from './program-history';
import { describeSettingChanges } from './setting-changes';
import { parametersAsText } from './without-noise';

export type VersionContent = Pick<
  EventData<'ProgramPublished'>,
  | 'files'
  | 'itemIds'
  | 'fieldTest'
  | 'items'
  | 'answerKeys'
  | 'settings'
  | 'length'
  | 'recalibration'
>;

/** The items that staff have worked on, whose loss they must hear of. */
export interface ItemHistory {
  readonly fieldTested: ReadonlySet<string>;
  readonly corrected: ReadonlySet<string>;
}

/** A warm-up that ends changes nothing that staff decided on, so it is left out. */
export function basisOfVersions(history: ProgramHistory): Basis {
  const { versions, currentVersionSet } = history;
  const base = baseVersionOf(history);
  const current = base?.becomesCurrent
    ? `New tests will get version ${base.version}, once it has warmed up.`
    : history.liveVersion
      ? `New tests get version ${history.liveVersion}.`
      : 'No version is live.';
  return {
    state: [versions.length, base?.version, currentVersionSet?.at],
    inWords: `The program has ${counted(versions.length, 'version')}. ${current}`,
  };
}

/** What new tests gain and lose when they get one version in place of another. */
export function describeVersionChanges(
  from: VersionContent,
  to: VersionContent,
  { fieldTested, corrected }: ItemHistory,
): Sentence[] {
  const [before, after] = [from, to].map(itemsOf);
  const gone = from.itemIds.filter((id) => !after.pool.has(id));
  const changed = to.itemIds.filter((id) => {
    const [old, next] = [before.pool.get(id), after.pool.get(id)];
    return old && next && old !== next;
  });
  const textOf = ({ files }: VersionContent, name: string): string | undefined =>
    files.find((file) => file.name === name)?.base64;
  const files = [...new Set([...from.files, ...to.files].map(({ name }) => name))].filter(
    (name) => textOf(from, name) !== textOf(to, name),
  );
  const listed = (ids: string[], noun: string, text: string, isWarning = false): Sentence =>
    ids.length > 0 && {
      text: `${text} ${counted(ids.length, noun)}: ${abbreviatedList(ids)}.`,
      warning: isWarning,
    };
  return [
    listed(
      gone.filter((id) => fieldTested.has(id)),
      'promoted item',
      'The pool loses',
      true,
    ),
    listed(
      gone.filter((id) => !fieldTested.has(id)),
      'item',
      'The pool loses',
      true,
    ),
    listed(
      [...before.rounds.keys()].filter((id) => !after.rounds.has(id) && !after.pool.has(id)),
      'item',
      'The field test loses',
      true,
    ),
    listed(
      to.itemIds.filter((id) => !before.pool.has(id)),
      'item',
      'The pool gains',
    ),
    listed(
      [...after.rounds.keys()].filter((id) => !before.rounds.has(id)),
      'item',
      'The field test gains',
    ),
    listed(
      [...after.rounds.keys()].filter(
        (id) => (before.rounds.get(id) ?? after.rounds.get(id)) !== after.rounds.get(id),
      ),
      'item',
      'The field test changes to another round of',
    ),
    listed(changed, 'item', 'There are other parameters for'),
    listed(
      changed.filter((id) => corrected.has(id) && !to.recalibration?.itemIds.includes(id)),
      'corrected item',
      'A correction need not hold under other parameters. Check',
      true,
    ),
    from.length !== to.length &&
      warning(`A test has up to ${to.length} items, in place of ${from.length}.`),
    ...describeSettingChanges(from.settings, to.settings),
    files.length > 0 && `These files differ: ${abbreviatedList(files)}.`,
  ];
}

/** `pool` has each item's parameters as text. The oldest versions stored none. */
function itemsOf({ itemIds, items, fieldTest }: VersionContent): {
  pool: Map<string, string | undefined>;
  rounds: Map<string, number>;
} {
  return {
    pool: new Map(itemIds.map((id, k) => [id, items && parametersAsText(items[k])])),
    rounds: roundsByItem({ fieldTest }),
  };
}
