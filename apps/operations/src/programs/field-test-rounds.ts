import { parseStoredDefinition, stepsOf } from '@umbra/calibration';
import { roundKey, type FieldTestListing, type ListedItem } from '@umbra/event-store';
import type { EventData } from '@umbra/events';
import { isSameKey, type AnswerKey } from '@umbra/program';
import { abbreviatedList, groupedBy, Problems, type Problem } from '@umbra/tables';
import type { EarlierDecisions } from './earlier-decisions';

// Each version says which round each of its field-test items is in, and a session keeps its version.
// So rounds never mix, and making an older version current goes back to that version's rounds.

type Published = EventData<'ProgramPublished'>;

/** An item in the round that one version has it in, or that its pool took it from. */
export interface CurrentRound extends ListedItem {
  readonly isPromoted: boolean;
}

/** What a new version must know of an item that has been field-tested. */
export interface EarlierRounds {
  readonly itemId: string;
  /** The round that a promotion would take it from, or that it was promoted from. */
  readonly current: number;
  readonly highest: number;
  /** The round that goes on if a version field-tests the item. Null if that starts a new one. */
  readonly open: {
    readonly round: number;
    readonly model: string;
    readonly key?: AnswerKey;
    /** Nothing is collected for it at present, so another model starts a new round, and is no error. */
    readonly isStopped: boolean;
  } | null;
}

export function describeModel(definition: ListedItem['definition']): string {
  const { prior } = parseStoredDefinition(definition);
  return `${prior.model} with ${stepsOf(prior) + 1} categories`;
}

/** Each item that has been field-tested, as `version` has it, or else as the newest version that has it. */
export function currentRoundsOf(
  listings: readonly FieldTestListing[],
  version?: number,
): Map<string, CurrentRound> {
  const usable = withoutFailed(listings);
  const listed = new Map(
    usable.flatMap(({ fieldTest }) => fieldTest.map((item) => [roundKey(item), item])),
  );
  const rounds = new Map<string, CurrentRound>();
  const own = usable.filter((listing) => listing.version === version);
  for (const { fieldTest, promoted } of [...usable, ...own]) {
    for (const item of fieldTest) rounds.set(item.itemId, { ...item, isPromoted: false });
    for (const [itemId, round] of promoted) {
      const item = listed.get(roundKey({ itemId, round }));
      if (item) rounds.set(itemId, { ...item, isPromoted: true });
    }
  }
  return rounds;
}

/**
 * For each item that has been field-tested again, the versions that have it in another round than
 * `version` does, in their field test or their pool. What it was before its first counts as round 0.
 */
export function versionsOfOtherRounds(
  listings: readonly FieldTestListing[],
  version?: number,
): [itemId: string, versions: number[]][] {
  const roundsIn = ({
    fieldTest,
    promoted,
    notYetFieldTested,
  }: FieldTestListing): (readonly [string, number])[] => [
    ...fieldTest.map(({ itemId, round }) => [itemId, round] as const),
    ...promoted,
    ...notYetFieldTested.map((itemId) => [itemId, 0] as const),
  ];
  const usable = withoutFailed(listings);
  const own = usable.filter((listing) => listing.version === version);
  const current = new Map([...usable, ...own].flatMap(roundsIn));
  const others = usable.flatMap((listing) =>
    roundsIn(listing)
      .filter(([itemId, round]) => round !== current.get(itemId))
      .map(([itemId]) => ({ itemId, version: listing.version })),
  );
  return [...groupedBy(others, ({ itemId }) => itemId)].map(([itemId, own]) => [
    itemId,
    own.map(({ version }) => version),
  ]);
}

/** `isStopped` says whether a round was rejected, sent back or retracted. */
export function earlierRoundsOf(
  listings: readonly FieldTestListing[],
  baseVersion: number | undefined,
  isStopped: (item: ListedItem) => boolean,
): EarlierRounds[] {
  const usable = withoutFailed(listings);
  const newest = new Map<string, ListedItem>();
  for (const item of usable.flatMap(({ fieldTest }) => fieldTest))
    if (item.round >= (newest.get(item.itemId)?.round ?? 0)) newest.set(item.itemId, item);
  const wasPromoted = ({ itemId, round }: ListedItem): boolean =>
    usable.some(({ promoted }) => promoted.get(itemId) === round);

  return [...currentRoundsOf(listings, baseVersion).values()].map((item) => {
    const last = newest.get(item.itemId) ?? item;
    // After a rollback, a promoted item may have a later round that is still open, and goes on with it.
    const open = !item.isPromoted ? item : wasPromoted(last) ? null : last;
    return {
      itemId: item.itemId,
      current: item.round,
      highest: last.round,
      open: open && {
        round: open.round,
        model: describeModel(open.definition),
        ...(open.key && { key: open.key }),
        isStopped: item.isPromoted || isStopped(open),
      },
    };
  });
}

/** The decisions, once staff have asked for a new round of these items. */
export function withNewRounds(
  decisions: EarlierDecisions,
  itemIds: readonly string[],
): EarlierDecisions {
  const asked = new Set(itemIds);
  return {
    ...decisions,
    fieldTested: decisions.fieldTested.map((item) =>
      asked.has(item.itemId) ? { ...item, open: null } : item,
    ),
    promoted: decisions.promoted.filter((itemId) => !asked.has(itemId)),
  };
}

/** Puts a new version's items in their rounds, and warns of each new round that staff have not `asked` for. */
export function withRounds(
  { itemIds, fieldTest }: Pick<Published, 'itemIds' | 'fieldTest'>,
  fieldTested: readonly EarlierRounds[],
  asked: readonly string[],
): Pick<Published, 'fieldTest' | 'promotedRounds'> & { warnings: Problem[] } {
  const earlier = new Map(fieldTested.map((item) => [item.itemId, item]));
  const unasked: string[] = [];
  const inRounds = fieldTest?.map((item) => {
    const { open, highest = 0 } = earlier.get(item.itemId) ?? {};
    // Responses that another key has scored would spoil the item's calibration.
    const hasNewKey = open?.key && item.key && !isSameKey(open.key, item.key);
    const goesOn = open?.model === describeModel(item.definition) && !hasNewKey;
    const round = goesOn ? open.round : highest + 1;
    if (round === 1) return item;
    if (round > highest && !asked.includes(item.itemId)) unasked.push(item.itemId);
    return { ...item, round };
  });
  const promotedRounds = itemIds.flatMap((itemId): [string, number][] => {
    const round = earlier.get(itemId)?.current ?? 1;
    return round > 1 ? [[itemId, round]] : [];
  });
  const problems = new Problems();
  if (unasked.length > 0)
    problems.warning(
      { file: null },
      `This starts a new field-test round, from no responses, for ${abbreviatedList(unasked, 30)}. The earlier round stays with the earlier versions.`,
    );
  return {
    fieldTest: inRounds,
    ...(promotedRounds.length > 0 && { promotedRounds }),
    warnings: problems.all,
  };
}

/** No session was ever taken under a version whose warm-up failed. */
function withoutFailed(listings: readonly FieldTestListing[]): FieldTestListing[] {
  return listings.filter(({ hasFailed }) => !hasFailed);
}
