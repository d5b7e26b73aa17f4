import { Injectable } from '@nestjs/common';
import type { Input, Output, routes } from '@umbra/api';
import { Database } from '@umbra/event-store';
import type { ItemParameters } from '@umbra/irt';
import type { CalibratedItem } from '@umbra/program';
import { readPosteriorDraws } from '@umbra/read-models';
import { HttpError, warning, type ActionOf } from '@umbra/service';
import { abbreviatedList, counted } from '@umbra/tables';
import { classCWarnings } from '../dif/dif-warnings';
import { DifService } from '../dif/dif.service';
import type { EarlierDecisions } from '../programs/earlier-decisions';
import { Publisher, type Publication } from '../programs/publisher.service';
import { posteriorParameters, roundParameters, type FieldTestItem } from './field-test-item';
import { FieldTestService } from './field-test.service';
import {
  describeLeftOut,
  NO_POSTERIOR,
  planPromotion,
  withoutInvalidItems,
  type PromotionPlan,
} from './promotion-plan';

type PromotionRequest = NonNullable<Input<typeof routes.promote>['body']>;

/** Moves calibrated items into the pool, in a new version. */
@Injectable()
export class PromotionService {
  constructor(
    private readonly database: Database,
    private readonly fieldTest: FieldTestService,
    private readonly publisher: Publisher,
    private readonly dif: DifService,
  ) {}

  /** It warns of class C DIF, and says what it leaves out. */
  async promotion(
    program: string,
    { reason, ...choice }: PromotionRequest,
    by: string,
  ): Promise<ActionOf<typeof routes.promote>> {
    const base = await this.publisher.baseVersion(program);
    const state = await this.fieldTest.state(program);
    const posteriors = new Map<string, CalibratedItem>();
    const withoutPosterior = new Set<string>();
    for (const item of planPromotion(state, choice).groups.flat()) {
      const posterior = await this.posteriorOf(program, item);
      if (posterior) posteriors.set(item.itemId, posterior);
      else withoutPosterior.add(item.itemId);
    }
    const plan = requireItems(planPromotion(state, choice, withoutPosterior));
    const planned = idsOf(plan);
    const classC = await this.dif.classC(program, planned);

    // A promotion of all must not take in an item that was calibrated after its dry run.
    const basis = {
      state: planned,
      inWords: `${counted(planned.length, 'item')} would be promoted.`,
    };
    const publicationOf = (items: readonly FieldTestItem[]): Publication => {
      const going = new Set(items.map(({ itemId }) => itemId));
      const promoted = state.items.flatMap(
        ({ itemId }) => (going.has(itemId) && posteriors.get(itemId)) || [],
      );
      const check = (decisions: EarlierDecisions): void => requireStillUsable(going, decisions);
      return this.publisher.change(program, base, { promoted }, { by, reason }, { basis, check });
    };
    /** Most promotions are valid, so the search for a faulty item starts only once one is refused. */
    const attempt = async <Result>(
      act: (publication: Publication) => Promise<Result>,
    ): Promise<[Result, PromotionPlan]> => {
      try {
        return [await act(publicationOf(plan.groups.flat())), plan];
      } catch (error) {
        if (choice.itemIds || firstErrorOf(error) === null) throw error;
        const valid = await withoutInvalidItems(plan, (items) => errorOf(publicationOf(items)));
        if (valid.groups.length === 0) throw error;
        return [await act(publicationOf(valid.groups.flat())), valid];
      }
    };
    const outcomeOf = (
      final: PromotionPlan,
    ): Pick<Output<typeof routes.promote>, 'itemIds' | 'leftOut' | 'dif'> => {
      const itemIds = idsOf(final);
      const dif = classC.filter(({ itemId }) => itemIds.includes(itemId));
      return { itemIds, leftOut: [...final.leftOut], dif };
    };

    return {
      dryRun: async () => {
        const [forecast, final] = await attempt((publication) => publication.dryRun());
        const { itemIds, leftOut, dif } = outcomeOf(final);
        const consequences = [
          `${counted(itemIds.length, 'item starts', 'items start')} to count towards scores.`,
          ...describeLeftOut(leftOut).map((sentence) => warning(`It leaves out ${sentence}`)),
          ...classCWarnings(dif).map(({ message }) => warning(message)),
          ...forecast.consequences,
        ];
        return { ...forecast, consequences, itemIds, leftOut };
      },
      carryOut: async (precondition) => {
        const [published, final] = await attempt((publication) =>
          publication.carryOut(precondition),
        );
        const outcome = outcomeOf(final);
        const problems = [...published.problems, ...classCWarnings(outcome.dif)];
        return { ...published, ...outcome, problems };
      },
    };
  }

  /** Null if calibration has yet to publish it. */
  private async posteriorOf(program: string, item: FieldTestItem): Promise<CalibratedItem | null> {
    const parameters = posteriorParameters(item, 'mean');
    const errors = posteriorParameters(item, 'sd');
    const draws = await readPosteriorDraws<ItemParameters>(this.database, program, item);
    if (!draws || !parameters || !errors) return null;
    return {
      id: item.itemId,
      parameters,
      errors,
      draws: draws.map(roundParameters),
      time: item.time,
    };
  }
}

function idsOf({ groups }: PromotionPlan): string[] {
  return groups.flat().map(({ itemId }) => itemId);
}

function requireItems(plan: PromotionPlan): PromotionPlan {
  if (plan.groups.length > 0) return plan;
  const willPass = plan.leftOut.some(({ reason }) => reason === NO_POSTERIOR);
  throw new HttpError(
    willPass ? 503 : 422,
    ['No field-test item is calibrated and waiting.', ...describeLeftOut(plan.leftOut)].join(' '),
  );
}

function requireStillUsable(
  itemIds: ReadonlySet<string>,
  { quarantined, fieldTested }: EarlierDecisions,
): void {
  const stopped = fieldTested.filter(({ open }) => open?.isStopped).map(({ itemId }) => itemId);
  const withdrawn = [...quarantined, ...stopped].filter((itemId) => itemIds.has(itemId));
  if (withdrawn.length > 0)
    throw new HttpError(
      409,
      `${abbreviatedList(withdrawn)} was taken out of use meanwhile. Send the request again.`,
    );
}

/** The first error of the version that a publication would make. Null if it has none. */
async function errorOf(publication: Publication): Promise<string | null> {
  try {
    await publication.dryRun();
    return null;
  } catch (error) {
    const message = firstErrorOf(error);
    if (message === null) throw error;
    return message;
  }
}

/** Null for any other failure than that of an invalid version. */
function firstErrorOf(error: unknown): string | null {
  const problems = error instanceof HttpError ? error.extras.problems : undefined;
  return problems?.find(({ severity }) => severity === 'error')?.message ?? null;
}
