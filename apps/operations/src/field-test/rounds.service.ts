import { Injectable } from '@nestjs/common';
import type { Input, routes } from '@umbra/api';
import { HttpError, warning, type ActionOf } from '@umbra/service';
import { abbreviatedList, counted } from '@umbra/tables';
import { Publisher } from '../programs/publisher.service';
import type { FieldTestItem } from './field-test-item';
import { itemsOfPassage, type FieldTestState } from './field-test-state';
import { FieldTestService } from './field-test.service';

type RoundRequest = Input<typeof routes.startRound>['body'];

/** Starts a new round of items' field test, in a new version. */
@Injectable()
export class RoundsService {
  constructor(
    private readonly fieldTest: FieldTestService,
    private readonly publisher: Publisher,
  ) {}

  async newRound(
    program: string,
    request: RoundRequest,
    by: string,
  ): Promise<ActionOf<typeof routes.startRound>> {
    const base = await this.publisher.baseVersion(program);
    const state = await this.fieldTest.state(program);
    const pool = new Set(base.publication.itemIds);
    const itemIds = chosenIds(state, pool, request);
    const publication = this.publisher.change(
      program,
      base,
      { fieldTestAgain: itemIds },
      { by, reason: request.reason },
      {
        basis: {
          state: itemIds,
          inWords: `${counted(itemIds.length, 'item')} would start a round.`,
        },
      },
    );
    const quarantined = itemIds.filter((itemId) => state.quarantine.quarantined.has(itemId));
    const retired = itemIds.filter((itemId) => state.quarantine.retired.has(itemId));
    return {
      dryRun: async () => {
        const forecast = await publication.dryRun();
        const consequences = [
          `${counted(itemIds.length, 'item starts', 'items start')} a new round, from no responses: ${abbreviatedList(itemIds)}.`,
          'Start it only once your delivery platform shows the repaired content.',
          quarantined.length > 0 &&
            warning(
              `What is in quarantine is not given until it is released: ${abbreviatedList(quarantined)}.`,
            ),
          retired.length > 0 &&
            warning(
              `What is retired is not given until that is lifted: ${abbreviatedList(retired)}.`,
            ),
          ...forecast.consequences,
        ];
        return { ...forecast, consequences };
      },
      carryOut: async (precondition) => ({
        ...(await publication.carryOut(precondition)),
        itemIds,
      }),
    };
  }
}

/** A round that is still open must be ended by a review first, so that a repeated request discards nothing. */
function chosenIds(
  { items }: FieldTestState,
  pool: ReadonlySet<string>,
  { itemIds, stimulusId }: RoundRequest,
): string[] {
  const retracted = new Set(
    items.filter(({ status }) => status === 'retracted').map(({ itemId }) => itemId),
  );
  const hasEnded = (itemId: string): boolean => pool.has(itemId) || retracted.has(itemId);
  const rule =
    'Only an item that is sent back, rejected, retracted or in the pool can be field-tested again';
  if (stimulusId === undefined) {
    const named = [...new Set(itemIds)];
    const refused = named.filter((itemId) => !hasEnded(itemId));
    if (refused.length === 0) return named;
    throw HttpError.of(422, 'itemIds', `${rule}, and not ${abbreviatedList(refused)}.`);
  }
  const own = itemsOfPassage(items, stimulusId, 'stimulusId').filter(
    (item) => !isRejectedAlone(item),
  );
  // While a passage has items in the field test, those that are in use stay in use.
  const inFieldTest = own.filter(({ itemId }) => !pool.has(itemId));
  const ended = (inFieldTest.length > 0 ? inFieldTest : own)
    .map(({ itemId }) => itemId)
    .filter(hasEnded);
  if (ended.length > 0) return ended;
  throw HttpError.of(422, 'stimulusId', `${rule}. Name the items of "${stimulusId}" that are.`);
}

function isRejectedAlone({ review }: FieldTestItem): boolean {
  return review?.decision === 'rejected' && review.stimulusId === undefined;
}
