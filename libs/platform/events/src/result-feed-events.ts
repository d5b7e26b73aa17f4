import { z } from 'zod';

/** The cursor after which delivery goes on. Each event has it, so the newest says where the webhook stands. */
const after = z.string();

/** These are in a program's webhook stream, which holds a secret, and so never goes to Kafka. */
export const resultFeedEvents = {
  ResultWebhookSet: z.object({
    target: z.object({ url: z.string(), secret: z.string() }).nullable(),
    after,
    by: z.string(),
  }),
  ResultsDelivered: z.object({ after }),
  ResultDeliveryFailed: z.object({
    after,
    message: z.string(),
    /** The attempts in a row that have failed, and the time of the first. */
    attempts: z.int().positive(),
    since: z.iso.datetime(),
  }),
};
