import { Injectable } from '@nestjs/common';
import type { routes } from '@umbra/api';
import { retryOnConflict } from '@umbra/event-store';
import { streams } from '@umbra/events';
import type { ActionOf } from '@umbra/service';
import { BankStateService } from '../programs/bank-state.service';
import { FieldTestService } from './field-test.service';
import { basisOfReview, decideReview, describeReview, type ReviewRequest } from './review-decision';

/** Records the decisions of the data review. */
@Injectable()
export class ReviewService {
  constructor(
    private readonly banks: BankStateService,
    private readonly fieldTest: FieldTestService,
  ) {}

  review(program: string, request: ReviewRequest, by: string): ActionOf<typeof routes.reviewItems> {
    const { decision, stimulusId, reason } = request;
    return {
      dryRun: async () => {
        const outcome = decideReview(await this.fieldTest.state(program), request);
        return {
          basis: basisOfReview(outcome),
          changes: outcome.changed.length > 0,
          consequences: describeReview(outcome, request),
        };
      },
      carryOut: (precondition) =>
        retryOnConflict(async () => {
          const state = await this.fieldTest.state(program);
          const outcome = decideReview(state, request);
          precondition(basisOfReview(outcome));
          const itemIds = outcome.changed.map(({ itemId }) => itemId);
          if (itemIds.length === 0) return { itemIds };

          const rounds = outcome.changed.map(({ round }) => round);
          // A promotion that comes first must not be followed by the rejection of its item.
          const stream = streams.reviews(program);
          const data = { itemIds, rounds, decision, stimulusId, by, reason };
          await this.banks.append(
            await this.banks.around(program, state.history),
            [{ program, stream, event: { type: 'ItemsReviewed', data } }],
            { stream, version: state.reviewsVersion },
          );
          return { itemIds };
        }),
    };
  }
}
