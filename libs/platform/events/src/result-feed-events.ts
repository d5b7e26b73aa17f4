import { z } from 'zod';
import { defineEvent } from './define-event';
import { plainText } from './text';
import { webhookAction, webhookTarget } from './webhook-target';

/** The cursor after which delivery goes on. Each event has it, so the newest says where the webhook stands. */
const after = plainText;

/** These are in a program's webhook stream, which holds a secret, and so never goes to Kafka. */
export const resultFeedEvents = {
  ResultWebhookSet: defineEvent(
    z.object({
      target: webhookTarget,
      after,
      by: plainText,
    }),
    webhookAction('a webhook for results'),
  ),
  ResultsDelivered: defineEvent(z.object({ after })),
  ResultDeliveryFailed: defineEvent(
    z.object({
      after,
      message: plainText,
      /** The attempts in a row that have failed, and the time of the first. */
      attempts: z.int().positive(),
      since: z.iso.datetime(),
    }),
  ),
};
