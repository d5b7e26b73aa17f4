import { z } from 'zod';

const count = z.int().nonnegative();
/** The id of the key that acted, or null for Umbra itself. */
const by = z.string().nullable();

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
  comparisons: z.array(z.object({ measure: z.string(), expected: z.number(), seen: z.number() })),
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
  subjectId: z.string(),
  /** The session, if the alert is about an examinee. */
  sessionId: z.string().nullable(),
  /** Counts an item's alerts from 1. */
  episode: count.nullable(),
};

export const securityEvents = {
  AlertRaised: z.object({
    ...subject,
    kind: z.string().min(1),
    statistic: z.number(),
    threshold: z.number(),
    afterTests: count,
    message: z.string(),
    evidence: z.record(z.string(), z.number()),
    review: alertReview.optional(),
    /** An item's estimated change point: the first test after it, and the number of tests before. */
    since: z.object({ session: z.string(), tests: count }).nullable(),
    autoQuarantine: z.boolean(),
  }),
  /** It repeats the subject, so that no consumer has to look the alert up. */
  AlertStatusChanged: z.object({
    ...subject,
    status: z.enum(ALERT_STATUSES),
    reason: z.string().nullable(),
    by,
  }),
  /** Whether an alert's automatic quarantine was carried out or refused. */
  AlertQuarantineSettled: z.object({ refusal: z.string().nullable() }),
  /** Whether an alert was delivered to the webhook. */
  AlertDeliverySettled: z.object({ failure: z.string().nullable() }),

  ItemQuarantined: z.object({
    itemId: z.string(),
    reason: z.string(),
    by,
    alertId: z.string().nullable(),
  }),
  ItemReleased: z.object({ itemId: z.string(), by }),

  /** The secret has to be readable, to sign with. Like the keys, this stream never goes to Kafka. */
  WebhookSet: z.object({
    target: z.object({ url: z.string(), secret: z.string() }).nullable(),
    by,
  }),
};
