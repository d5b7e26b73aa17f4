import { z } from 'zod';
import { defineEvent } from './define-event';
import { inBrief } from './in-brief';
import { decision, plainText } from './text';

export const REVIEW_DECISIONS = ['accepted', 'rejected', 'sent-back'] as const;
export type ReviewDecision = (typeof REVIEW_DECISIONS)[number];

const VERBS: Record<ReviewDecision, string> = {
  accepted: 'Accepted',
  rejected: 'Rejected',
  'sent-back': 'Sent back',
};

export const reviewEvents = {
  /** A decision of the data review. It replaces any earlier one on the same round of an item. */
  ItemsReviewed: defineEvent(
    z.object({
      itemIds: z.array(plainText),
      /** The round of each item's field test that was judged. Without it, the first. */
      rounds: z.array(z.int().positive()).optional(),
      decision: z.enum(REVIEW_DECISIONS),
      /** The passage, if the items were judged as its set. */
      stimulusId: plainText.optional(),
      ...decision,
    }),
    {
      fields: ['itemIds', 'decision', 'stimulusId'],
      describe: ({ itemIds, decision, stimulusId }) =>
        stimulusId === undefined
          ? `${VERBS[decision]} ${inBrief(itemIds)}`
          : `${VERBS[decision]} the set ${stimulusId}: ${inBrief(itemIds)}`,
    },
  ),
};
