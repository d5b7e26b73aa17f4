import { z } from 'zod';
import { defineEvent } from './define-event';
import { plainText } from './text';

export const startKeyEvents = {
  /**
   * Under `secondStart: resume`, a start with a new idempotency key was answered with the examinee's
   * open session. The key names this event's stream, so that a repeat gets that session too.
   */
  StartKeyLinked: defineEvent(
    z.object({
      sessionId: plainText,
      /** Tells a repeated request from another one. It leaves out the identifier and the group labels. */
      optionsDigest: plainText,
    }),
  ),
};
