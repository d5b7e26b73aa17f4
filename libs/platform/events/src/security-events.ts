import { z } from 'zod';
import { defineEvent } from './define-event';
import { freeText, personal, plain, plainText } from './text';
import { webhookAction, webhookTarget } from './webhook-target';

const count = z.int().nonnegative();
/** The id of the key that acted, or null for Umbra itself. */
const by = plainText.nullable();

/** The kinds that the API's description lists. An alert may have any kind that a monitor gives it. */
export const ALERT_KINDS = [
  'compromise',
  'drift',
  'misfit',
  'rapid-responding',
  'preknowledge',
  'speed',
  'time-pattern',
  'person-fit',
  'speededness',
] as const;
export const ALERT_STATUSES = ['open', 'acknowledged', 'dismissed', 'confirmed'] as const;

/** What a review panel needs to weigh an alert. */
export const alertReview = z.object({
  comparisons: z.array(z.object({ measure: plainText, expected: z.number(), seen: z.number() })),
  honestRate: z
    .number()
    .describe(
      'How often honest data would look so, by the model. For an examinee it is a share of the tests. For an item it is the most alerts this strong that the whole pool would get, for each test.',
    ),
  observedRate: z
    .number()
    .optional()
    .describe("The share of the program's earlier tests that were at least as unusual."),
});

const subject = {
  subject: z.enum(['item', 'examinee']),
  /** The item. For an examinee it is empty, except in format 1: readers take it from the session. */
  subjectId: personal(z.string(), (data) => data.subject === 'item'),
  /** The session, if the alert is about an examinee. */
  sessionId: plainText.nullable(),
  /** Counts an item's alerts from 1. */
  episode: count.nullable(),
};

export const securityEvents = {
  AlertRaised: defineEvent(
    z.object({
      ...subject,
      kind: plain(z.string().min(1)),
      statistic: z.number(),
      threshold: z.number(),
      afterTests: count,
      message: plainText,
      evidence: z.record(z.string(), z.number()),
      review: alertReview.optional(),
      /** An item's estimated change point: the first test after it, and the number of tests before. */
      since: z.object({ session: plainText, tests: count }).nullable(),
      autoQuarantine: z.boolean(),
    }),
  ),
  /** It repeats the subject, so that no consumer has to look the alert up. */
  AlertStatusChanged: defineEvent(
    z.object({
      ...subject,
      status: z.enum(ALERT_STATUSES),
      reason: freeText().nullable(),
      by,
    }),
    {
      fields: ['status', 'subjectId', 'sessionId'],
      // In format 1, the `subjectId` of an alert on a session is the examinee's.
      details: ({ status, subjectId, sessionId }) =>
        sessionId ? { status, sessionId } : { status, itemId: subjectId },
      describe: ({ status, subjectId, sessionId }) =>
        `Marked the alert on ${sessionId ? `session ${sessionId}` : `item ${subjectId}`} as ${status}`,
    },
  ),
  /** Whether an alert's automatic quarantine was carried out or refused. */
  AlertQuarantineSettled: defineEvent(z.object({ refusal: plainText.nullable() })),
  /** Whether an alert was delivered to the webhook. */
  AlertDeliverySettled: defineEvent(z.object({ failure: plainText.nullable() })),

  ItemQuarantined: defineEvent(
    z.object({
      itemId: plainText,
      reason: freeText(),
      by,
      alertId: plainText.nullable(),
    }),
    { fields: ['itemId'], describe: ({ itemId }) => `Quarantined ${itemId}` },
  ),
  ItemReleased: defineEvent(z.object({ itemId: plainText, by, reason: freeText().optional() }), {
    fields: ['itemId'],
    describe: ({ itemId }) => `Released ${itemId}`,
  }),

  /** The secret has to be readable, to sign with. Like the keys, this stream never goes to Kafka. */
  WebhookSet: defineEvent(
    z.object({
      target: webhookTarget,
      by,
    }),
    webhookAction('the webhook for alerts'),
  ),
};
