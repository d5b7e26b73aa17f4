import { Injectable } from '@nestjs/common';
import type { Input, routes } from '@umbra/api';
import { HttpError, warning, type ActionOf } from '@umbra/service';
import { abbreviatedList, counted } from '@umbra/tables';
import { ProgramAnalysisService } from '../analysis/program-analysis.service';
import type { ProgramDetails } from '../analysis/program-analysis.worker';
import { Publisher } from '../programs/publisher.service';
import type { FieldTestItem } from './field-test-item';
import { unpromoted, type FieldTestState } from './field-test-state';
import { FieldTestService } from './field-test.service';
import { problemsNaming } from './problems-naming';

type RoundRequest = Input<typeof routes.startRound>['body'];
type Pool = Pick<ProgramDetails, 'blueprint' | 'itemIds'> & { readonly unusable: Set<number> };

/** Starts a new round of items' field test, in a new version. */
@Injectable()
export class RoundsService {
  constructor(
    private readonly fieldTest: FieldTestService,
    private readonly publisher: Publisher,
    private readonly analysis: ProgramAnalysisService,
  ) {}

  async newRound(
    program: string,
    request: RoundRequest,
    by: string,
  ): Promise<ActionOf<typeof routes.startRound>> {
    const base = await this.publisher.baseVersion(program);
    const state = await this.fieldTest.state(program);
    const pool = new Set(base.publication.itemIds);
    const { stimulusId } = request;
    const itemIds =
      stimulusId === undefined
        ? namedIds(state, pool, request.itemIds)
        : idsOfPassage(state, await this.poolOf(program, base.publication.version), stimulusId);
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
          ...problemsNaming(itemIds, forecast.problems).map(({ message }) => warning(message)),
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

  private async poolOf(program: string, version: number): Promise<Pool> {
    const { blueprint, itemIds } = await this.analysis.details(program, version);
    const neverGiven = await this.analysis.neverGiven(program, version, undefined);
    return { blueprint, itemIds, unusable: new Set(neverGiven) };
  }
}

/** A round that is still open must be ended by a review first, so that a repeated request discards nothing. */
const RULE =
  'Only an item that is sent back, rejected, retracted or in the pool can be field-tested again';

function namedIds(
  { items }: FieldTestState,
  pool: ReadonlySet<string>,
  itemIds: readonly string[] = [],
): string[] {
  const retracted = new Set(
    items.filter(({ status }) => status === 'retracted').map(({ itemId }) => itemId),
  );
  const named = [...new Set(itemIds)];
  const refused = named.filter((itemId) => !pool.has(itemId) && !retracted.has(itemId));
  if (refused.length === 0) return named;
  throw HttpError.of(422, 'itemIds', `${RULE}, and not ${abbreviatedList(refused)}.`);
}

/** While a passage has items in the field test, those in the pool stay there, unless no test can hold them. */
function idsOfPassage(
  { items }: FieldTestState,
  { blueprint, itemIds, unusable }: Pool,
  stimulusId: string,
): string[] {
  const stimulus = blueprint.stimuli.findIndex(({ id }) => id === stimulusId);
  const own = items.filter((item) => item.stimulusId === stimulusId);
  if (stimulus < 0 && own.length === 0)
    throw HttpError.of(422, 'stimulusId', `The program has no passage "${stimulusId}".`);
  const inPool =
    stimulus < 0
      ? own.filter(({ status }) => status === 'promoted').map(({ itemId }) => itemId)
      : blueprint.stimuli[stimulus].items.map((item) => itemIds[item]);
  const inFieldTest = unpromoted(own).filter((item) => !isRejectedAlone(item));
  const isUnusable = stimulus >= 0 && unusable.has(blueprint.itemCount + stimulus);
  const chosen = [
    ...(inFieldTest.length === 0 || isUnusable ? inPool : []),
    ...inFieldTest.filter(({ status }) => status === 'retracted').map(({ itemId }) => itemId),
  ];
  if (chosen.length > 0) return chosen;
  throw HttpError.of(422, 'stimulusId', `${RULE}. Name the items of "${stimulusId}" that are.`);
}

function isRejectedAlone({ review }: FieldTestItem): boolean {
  return review?.decision === 'rejected' && review.stimulusId === undefined;
}
