import { z } from 'zod';
import { defineEvent } from './define-event';
import { freeText, plainText } from './text';

export const erasureEvents = {
  /** It names neither the examinee nor the sessions, since that would link the sessions again. */
  ExamineeErased: defineEvent(
    z.object({
      /** It is 0 if the identifier was only in reasons, or in a bank's imported history. */
      sessions: z.int().nonnegative(),
      by: plainText,
      reason: freeText().nullable(),
    }),
    {
      fields: ['sessions'],
      describe: ({ sessions }) => `Erased a test taker (sessions: ${sessions})`,
    },
  ),
};

const MARKER_PREFIX = 'erased-';
const MARKER = new RegExp(`^${MARKER_PREFIX}[\\da-f]{8}(-[\\da-f]{4}){3}-[\\da-f]{12}$`);

/** What stands in place of an erased session's `examineeId`. Each session needs a new random UUID. */
export function erasureMarkerOf(uuid: string): string {
  return MARKER_PREFIX + uuid;
}

export function isErasureMarker(examineeId: string): boolean {
  return MARKER.test(examineeId);
}

/** What readers show in place of an erased label, or of an identifier in a text. */
export const ERASED = '[erased]';
