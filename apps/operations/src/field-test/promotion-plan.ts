import { stopReasonOf } from '@umbra/event-store';
import { HttpError } from '@umbra/service';
import { abbreviatedList, groupedBy } from '@umbra/tables';
import type { FieldTestItem } from './field-test-item';
import { itemsOfPassage, unpromoted, type FieldTestState } from './field-test-state';

export interface LeftOutItem {
  readonly itemId: string;
  readonly reason: string;
}

export interface PromotionPlan {
  /** What is promoted. Each group is a new set, or one item. */
  readonly groups: readonly (readonly FieldTestItem[])[];
  readonly leftOut: readonly LeftOutItem[];
}

/** Without either, all that can go. */
export interface PromotionChoice {
  readonly itemIds?: readonly string[];
  readonly stimulusIds?: readonly string[];
}

type State = Pick<FieldTestState, 'items' | 'operationalStimuli' | 'quarantined'>;

const COLLECTING = 'Still collecting.';
export const NO_POSTERIOR = 'Calibration has yet to publish the posterior.';

/**
 * Decides which items go. An item that was named and cannot go refuses the request, and any other
 * is left out. `withoutPosterior` are the calibrated items whose draws are not there yet.
 */
export function planPromotion(
  state: State,
  { itemIds, stimulusIds }: PromotionChoice = {},
  withoutPosterior: ReadonlySet<string> = new Set(),
): PromotionPlan {
  const items = unpromoted(state.items);
  const obstacleOf = ({ itemId, status, review }: FieldTestItem): string | null => {
    if (status === 'retracted') return stopReasonOf(review) ?? 'Retracted.';
    if (state.quarantined.has(itemId)) return 'In quarantine.';
    if (status === 'collecting') return COLLECTING;
    return withoutPosterior.has(itemId) ? NO_POSTERIOR : null;
  };
  if (itemIds) requirePromotable(items, itemIds, obstacleOf);
  const isOfAll = !itemIds && !stimulusIds;
  const named = new Set([
    ...(itemIds ?? []),
    ...(stimulusIds ?? []).flatMap((id) =>
      itemsOfPassage(items, id, 'stimulusIds').map(({ itemId }) => itemId),
    ),
  ]);
  // An item that joins an operational passage needs no other to go with it.
  const groupOf = (item: FieldTestItem): unknown =>
    item.stimulusId === null || state.operationalStimuli.has(item.stimulusId)
      ? item
      : item.stimulusId;

  const groups: FieldTestItem[][] = [];
  const leftOut: LeftOutItem[] = [];
  const chosen = items.filter(({ itemId }) => isOfAll || named.has(itemId));
  for (const group of groupedBy(chosen, groupOf).values()) {
    const awaited = group.filter((item) => {
      const obstacle = obstacleOf(item);
      return obstacle === NO_POSTERIOR || (isOfAll && obstacle === COLLECTING);
    });
    const waiting =
      awaited.length > 0
        ? `The set ${group[0].stimulusId} waits for ${abbreviatedList(awaited.map(({ itemId }) => itemId))}.`
        : null;
    const going: FieldTestItem[] = [];
    for (const item of group) {
      const reason = obstacleOf(item) ?? waiting;
      if (reason === null) going.push(item);
      else if (!isOfAll || reason !== COLLECTING) leftOut.push({ itemId: item.itemId, reason });
    }
    if (going.length > 0) groups.push(going);
  }
  return { groups, leftOut };
}

function requirePromotable(
  items: readonly FieldTestItem[],
  itemIds: readonly string[],
  obstacleOf: (item: FieldTestItem) => string | null,
): void {
  const byId = new Map(items.map((item) => [item.itemId, item]));
  const obstacles = [...new Set(itemIds)].flatMap((itemId) => {
    const item = byId.get(itemId);
    const reason = item ? obstacleOf(item) : 'Not in the field test.';
    return reason === null ? [] : [{ itemId, reason }];
  });
  const refused = obstacles.filter(({ reason }) => reason !== NO_POSTERIOR);
  if (refused.length > 0)
    throw HttpError.of(
      422,
      'itemIds',
      `Only a calibrated field-test item that may be used can be promoted. ${describeLeftOut(refused).join(' ')}`,
    );
  if (obstacles.length > 0)
    throw new HttpError(
      503,
      `The calibration service has yet to publish the posterior of "${obstacles[0].itemId}". Try again.`,
    );
}

/** One sentence for each reason, with its items. */
export function describeLeftOut(leftOut: readonly LeftOutItem[]): string[] {
  return [...groupedBy(leftOut, ({ reason }) => reason)].map(
    ([reason, items]) => `${abbreviatedList(items.map(({ itemId }) => itemId))}: ${reason}`,
  );
}

/**
 * Leaves out what makes the new version invalid, which it finds by halving: first among the groups,
 * and then within a set. `errorWith` gives the first error of a version with these items, or null.
 */
export async function withoutInvalidItems(
  plan: PromotionPlan,
  errorWith: (items: readonly FieldTestItem[]) => Promise<string | null>,
): Promise<PromotionPlan> {
  const groups: (readonly FieldTestItem[])[] = [];
  const leftOut = [...plan.leftOut];
  const admit = async (tried: PromotionPlan['groups']): Promise<void> => {
    const error = await errorWith([...groups, ...tried].flat());
    if (error === null) return void groups.push(...tried);
    const parts = tried.length > 1 ? tried : tried[0].map((item) => [item]);
    if (parts.length === 1) {
      const reason = `The new version would have an error: ${error}`;
      return void leftOut.push({ itemId: parts[0][0].itemId, reason });
    }
    await admit(parts.slice(0, parts.length >> 1));
    await admit(parts.slice(parts.length >> 1));
  };
  await admit(plan.groups);
  return { groups, leftOut };
}
