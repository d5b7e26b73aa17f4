import type { Alert, Output, routes } from '@umbra/api';
import { roundsByItem, type StoredEvent } from '@umbra/event-store';
import { staffActionOf, type EventData, type EventType } from '@umbra/events';
import { parametersAsText } from '../programs/without-noise';

export type BankItem = Output<typeof routes.getBankItem>;
export type HistoryEntry = BankItem['history'][number];
export type ItemEntry = readonly [itemId: string, entry: HistoryEntry];

type Publication = EventData<'ProgramPublished'>;

/** What one version says of its items. */
export type VersionItems = Pick<
  Publication,
  | 'version'
  | 'itemIds'
  | 'items'
  | 'fieldTest'
  | 'settings'
  | 'standby'
  | 'recalibration'
  | 'publishedBy'
  | 'reason'
>;

/** What a version changes for each item, against the version before it. */
export function entriesOfVersion(
  program: string,
  at: Date,
  now: VersionItems,
  before: VersionItems | undefined,
): ItemEntry[] {
  const { version, publishedBy, reason, standby, recalibration, settings } = now;
  const [pool, earlierPool] = [poolOf(now), poolOf(before)];
  const [fieldTest, earlierFieldTest] = [roundsByItem(now), roundsByItem(before ?? {})];
  const entry = (type: HistoryEntry['type'], what: string): HistoryEntry => ({
    type,
    at: at.toISOString(),
    description: `${what} in version ${version}${standby ? ', published on standby' : ''}`,
    program,
    version,
    by: publishedBy ?? undefined,
    reason,
  });

  const entries: ItemEntry[] = [];
  for (const [id, round] of fieldTest)
    if (earlierFieldTest.get(id) !== round)
      entries.push([
        id,
        entry(
          'field-test',
          round > 1 ? `Began round ${round} of its field test` : 'Entered the field test',
        ),
      ]);
  for (const [id, item] of pool) {
    if (earlierFieldTest.has(id)) entries.push([id, entry('promotion', 'Promoted')]);
    if (earlierPool.has(id) && !differ(item, earlierPool.get(id))) continue;
    const change = recalibration?.itemIds.includes(id) ? 'Recalibrated' : 'Got other parameters';
    const scaling = typeof settings.scaling === 'number' ? settings.scaling : 1;
    const parameters = item && { ...item, a: item.a / scaling, b: [...item.b] };
    const what = earlierPool.has(id) ? change : 'Entered the pool';
    entries.push([id, { ...entry('parameters', what), parameters }]);
  }
  for (const id of [...earlierPool.keys(), ...earlierFieldTest.keys()])
    if (!pool.has(id) && !fieldTest.has(id))
      entries.push([id, entry('removal', 'Left the program')]);
  return entries;
}

/** A version of format 1 does not list its parameters. */
function poolOf(
  version: VersionItems | undefined,
): Map<string, NonNullable<Publication['items']>[number] | undefined> {
  return new Map(version?.itemIds.map((id, k) => [id, version.items?.[k]]));
}

function differ(item: object | undefined, earlier: object | undefined): boolean {
  return parametersAsText(item ?? {}) !== parametersAsText(earlier ?? {});
}

const DECISION_TYPES: Partial<Record<EventType, HistoryEntry['type']>> = {
  ItemsReviewed: 'review',
  ItemCorrected: 'correction',
  ItemQuarantined: 'quarantine',
  ItemReleased: 'release',
  ItemsRetired: 'retirement',
  RetirementLifted: 'retirement-lifted',
};

/** The entries of one of staff's decisions on items. Any other event has none. */
export function entriesOfDecision({ program, type, data, recordedAt }: StoredEvent): ItemEntry[] {
  const entryType = DECISION_TYPES[type];
  if (!entryType) return [];
  const {
    itemId,
    itemIds = [itemId],
    decision,
  } = data as { itemId: string; itemIds?: string[]; decision?: string };
  return itemIds.map((id) => {
    const { description, by, reason } = staffActionOf(type, { ...data, itemIds: [id] }, recordedAt);
    const entry = { type: entryType, at: recordedAt.toISOString(), description, decision };
    return [
      id,
      { ...entry, program: program || undefined, by: by ?? undefined, reason: reason ?? undefined },
    ];
  });
}

/** A quarantine or a release that reached a program from one that is not among `programs`, whose own entry is missing. */
export function entriesFromElsewhere(
  { program, type, data, recordedAt }: StoredEvent,
  programs: readonly string[],
): ItemEntry[] {
  if (type !== 'BankDecisionApplied' || !data.origin || programs.includes(data.origin)) return [];
  const [entryType, done] =
    data.decision === 'released'
      ? (['release', 'Released'] as const)
      : (['quarantine', 'Quarantined'] as const);
  const entry = {
    type: entryType,
    at: recordedAt.toISOString(),
    description: `${done} for the whole bank`,
    program,
  };
  return data.itemIds.map((id) => [id, entry]);
}

export function entryOfAlert({
  id,
  program,
  subjectId,
  kind,
  status,
  message,
  raisedAt,
}: Alert): ItemEntry {
  const description = `Alert (${kind}, ${status}): ${message}`;
  return [
    subjectId,
    { type: 'alert', at: raisedAt, description, program, decision: status, alertId: id },
  ];
}
