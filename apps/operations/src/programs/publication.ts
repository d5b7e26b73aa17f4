import type { EventData } from '@umbra/events';
import { warning, type Basis, type Sentence } from '@umbra/service';
import { counted } from '@umbra/tables';
import { baseVersionOf, type ProgramHistory } from './program-history';
import type { ValidationTask } from './validation.worker';
import { basisOfVersions, type VersionContent } from './version-changes';

/** What a publication depends on: the versions, and whatever its change has been worked out from. */
export function basisOfPublication(history: ProgramHistory, ofChange?: Basis): Basis {
  const basis = basisOfVersions(history);
  if (!ofChange) return basis;
  return { state: [basis.state, ofChange.state], inWords: `${basis.inWords} ${ofChange.inWords}` };
}

/** The items that a change is about, for the list of staff actions. */
export function itemsOfChange(
  { change }: ValidationTask,
  { itemIds, fieldTest = [] }: VersionContent,
): Pick<
  EventData<'ProgramPublished'>,
  'batch' | 'promoted' | 'fieldTestedAgain' | 'recalibration'
> {
  if (!change) return {};
  if ('promoted' in change) {
    const pool = new Set(itemIds);
    return { promoted: change.promoted.map(({ id }) => id).filter((id) => pool.has(id)) };
  }
  if ('fieldTestAgain' in change) return { fieldTestedAgain: [...change.fieldTestAgain] };
  if ('updated' in change) return { recalibration: change.recalibration };
  const earlier = new Set(change.itemIds);
  return { batch: fieldTest.map(({ itemId }) => itemId).filter((id) => !earlier.has(id)) };
}

export function describePublication(
  program: string,
  history: ProgramHistory,
  { itemIds }: VersionContent,
  standby: boolean,
): Sentence[] {
  const base = baseVersionOf(history);
  const pool = `a pool of ${counted(itemIds.length, 'item')}`;
  const replaced = base && (base.status === 'live' || base.becomesCurrent) && base.version;
  return [
    base
      ? `It becomes version ${history.versions.length + 1} of ${program}, with ${pool}.`
      : `It makes a new program, ${program}, with ${pool}.`,
    standby
      ? 'It waits on standby. Nothing changes for test takers until someone makes it current.'
      : replaced
        ? warning(`As soon as it has warmed up, new tests get it in place of version ${replaced}.`)
        : 'Tests can get it as soon as it has warmed up.',
  ];
}
