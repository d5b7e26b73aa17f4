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
  readonly going: readonly FieldTestItem[];
  readonly leftOut: readonly LeftOutItem[];
}

/** Without either, all that can go. */
export interface PromotionChoice {
  readonly itemIds?: readonly string[];
  readonly stimulusIds?: readonly string[];
}

type State = Pick<FieldTestState, 'items' | 'operationalStimuli' | 'leastItems' | 'quarantine'>;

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
    if (state.quarantine.retired.has(itemId)) return 'Retired.';
    if (state.quarantine.quarantined.has(itemId)) return 'In quarantine.';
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

  const going: FieldTestItem[] = [];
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
        : isOfAll
          ? shortfallOf(
              state,
              group.filter((item) => obstacleOf(item) === null),
            )
          : null;
    for (const item of group) {
      const reason = obstacleOf(item) ?? waiting;
      if (reason === null) going.push(item);
      else if (!isOfAll || reason !== COLLECTING) leftOut.push({ itemId: item.itemId, reason });
    }
  }
  return { going, leftOut };
}

/** In the pool, a set that is too small would never be given, and no new item could join it. */
function shortfallOf(
  { operationalStimuli, leastItems }: State,
  ready: readonly FieldTestItem[],
): string | null {
  const stimulusId = ready.at(0)?.stimulusId ?? null;
  const least =
    stimulusId === null || operationalStimuli.has(stimulusId)
      ? 0
      : (leastItems.get(stimulusId) ?? 0);
  return ready.length < least
    ? `The blueprint needs at least ${least} items of the set ${stimulusId}, and ${ready.length} can go. Add an item to it, or field-test one again.`
    : null;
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
      `Only a calibrated field-test item can be promoted, and not ${abbreviatedList(refused.map(({ itemId }) => itemId))}. ${describeLeftOut(refused).join(' ')}`,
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
