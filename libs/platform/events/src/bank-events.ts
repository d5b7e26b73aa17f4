import { z } from 'zod';
import { defineEvent } from './define-event';
import { inBrief } from './in-brief';
import { freeText, personal, plainText } from './text';

const itemIds = z.array(plainText);

export const bankEvents = {
  /** The program joins a bank, or with null leaves its bank. `version` is the one that says so. */
  BankMembershipSet: defineEvent(
    z.object({ bank: plainText.nullable(), version: z.int().positive() }),
  ),

  ItemsRetired: defineEvent(
    z.object({
      bank: plainText,
      itemIds,
      /** Null if they have reached the limit on views. */
      by: plainText.nullable(),
      reason: freeText(),
    }),
    {
      fields: ['bank', 'itemIds'],
      describe: ({ bank, itemIds }) => `Retired ${inBrief(itemIds)} from the bank ${bank}`,
    },
  ),
  RetirementLifted: defineEvent(
    z.object({ bank: plainText, itemId: plainText, by: plainText, reason: freeText().optional() }),
    {
      fields: ['bank', 'itemId'],
      describe: ({ bank, itemId }) => `Lifted the retirement of ${itemId} in the bank ${bank}`,
    },
  ),

  /**
   * Carries a decision of the bank into one program's quarantine stream, which is all that selection
   * and the audit read. It has no reason and no author, since those may tell of other programs.
   */
  BankDecisionApplied: defineEvent(
    z.object({
      itemIds,
      decision: z.enum(['quarantined', 'released', 'retired', 'retirement-lifted']),
      /** For a quarantine or a release, the program in which it was decided. */
      origin: plainText.optional(),
    }),
  ),

  /** One examinee's items in an earlier system. Each event has a stream of its own. */
  SeenItemsImported: defineEvent(
    z.object({ bank: plainText, examineeId: personal(z.string()), itemIds }),
  ),
  /** Sums up the `SeenItemsImported` of one request. */
  BankHistoryImported: defineEvent(
    z.object({
      bank: plainText,
      examinees: z.int().positive(),
      views: z.array(z.tuple([plainText, z.int().positive()])),
      by: plainText,
      reason: freeText().optional(),
    }),
    {
      fields: ['bank', 'examinees'],
      describe: ({ bank, examinees }) =>
        `Imported who saw which items of the bank ${bank} (test takers: ${examinees})`,
    },
  ),
};
