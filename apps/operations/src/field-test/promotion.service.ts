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
import { Publisher } from '../programs/publisher.service';
import { posteriorParameters, roundParameters, type FieldTestItem } from './field-test-item';
import { FieldTestService } from './field-test.service';
import { problemsNaming } from './problems-naming';
import { describeLeftOut, NO_POSTERIOR, planPromotion, type PromotionPlan } from './promotion-plan';

type PromotionRequest = NonNullable<Input<typeof routes.promote>['body']>;

const INVALID = 'The new version would have an error, which a warning describes.';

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
    for (const item of planPromotion(state, choice).going) {
      const posterior = await this.posteriorOf(program, item);
      if (posterior) posteriors.set(item.itemId, posterior);
      else withoutPosterior.add(item.itemId);
    }
    const plan = requireItems(planPromotion(state, choice, withoutPosterior));
    const planned = plan.going.map(({ itemId }) => itemId);
    const classC = await this.dif.classC(program, planned);

    // Validation keeps an item in the field test if the version would have an error with it.
    const invalid = new Set<string>();
    const publication = this.publisher.change(
      program,
      base,
      { promoted: planned.flatMap((itemId) => posteriors.get(itemId) ?? []) },
      { by, reason },
      {
        // A promotion of all must not take in an item that was calibrated after its dry run.
        basis: { state: planned, inWords: `${counted(planned.length, 'item')} would be promoted.` },
        check: (decisions) => requireStillUsable(new Set(planned), decisions),
        onValid: ({ content, problems }) => {
          const pool = new Set(content.itemIds);
          for (const itemId of planned) if (!pool.has(itemId)) invalid.add(itemId);
          const named = choice.itemIds?.filter((itemId) => invalid.has(itemId)) ?? [];
          if (named.length > 0)
            throw new HttpError(422, `${abbreviatedList(named)}: ${INVALID}`, { problems });
        },
      },
    );
    const outcome = (): Pick<Output<typeof routes.promote>, 'itemIds' | 'leftOut' | 'dif'> => ({
      itemIds: planned.filter((itemId) => !invalid.has(itemId)),
      leftOut: [...plan.leftOut, ...[...invalid].map((itemId) => ({ itemId, reason: INVALID }))],
      dif: classC.filter(({ itemId }) => !invalid.has(itemId)),
    });

    return {
      dryRun: async () => {
        const forecast = await publication.dryRun();
        const { itemIds, leftOut, dif } = outcome();
        const consequences = [
          `${counted(itemIds.length, 'item starts', 'items start')} to count towards scores.`,
          ...describeLeftOut(leftOut).map((sentence) => warning(`It leaves out ${sentence}`)),
          ...[
            ...problemsNaming(
              plan.going.flatMap(({ itemId, stimulusId }) => [itemId, stimulusId]),
              forecast.problems,
            ),
            ...classCWarnings(dif),
          ].map(({ message }) => warning(message)),
          ...forecast.consequences,
        ];
        return { ...forecast, consequences, itemIds, leftOut };
      },
      carryOut: async (precondition) => {
        const published = await publication.carryOut(precondition);
        const done = outcome();
        return {
          ...published,
          ...done,
          problems: [...published.problems, ...classCWarnings(done.dif)],
        };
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

function requireItems(plan: PromotionPlan): PromotionPlan {
  if (plan.going.length > 0) return plan;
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
