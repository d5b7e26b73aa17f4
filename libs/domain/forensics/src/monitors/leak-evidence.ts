import { z } from 'zod';
import type { Residual } from '../residuals';

// A leak makes some right answers much faster. A new group, such as one that reads a translation, may
// all be a little faster. This file weighs a run of times between the two.

/** The shares of right answers that may come from knowing the item, and the log time that this saves. */
const SHARES_WHO_KNOW = [0.15, 0.4, 0.95];
const LOG_TIME_SAVED = Math.log(3);
/** The most log time that a whole group is taken to save without knowing the item. */
const MAX_GROUP_SAVING = 0.35;

export const leakEvidenceSchema = z.object({
  /** For each share who know the item, the log likelihood ratio of the times against no change. */
  logRatios: z.array(z.number()).length(SHARES_WHO_KNOW.length),
  /** The gradient and the Fisher information of a saving of log time that everyone has. */
  gradient: z.number(),
  information: z.number(),
});
export type LeakEvidence = z.infer<typeof leakEvidenceSchema>;

export function noLeakEvidence(): LeakEvidence {
  return { logRatios: SHARES_WHO_KNOW.map(() => 0), gradient: 0, information: 0 };
}

/** Adds a time, in place. */
export function addLeakEvidence(
  evidence: LeakEvidence,
  time: NonNullable<Residual['time']>,
  isRight: boolean,
): void {
  // One stray time, such as a slip of the finger, must not decide.
  const residual = Math.max(time.z, -4);
  evidence.gradient -= residual / time.sd;
  evidence.information += 1 / time.sd ** 2;
  if (!isRight) return;
  const saved = LOG_TIME_SAVED / time.sd;
  const ifKnown = Math.exp(-saved * (residual + saved / 2));
  SHARES_WHO_KNOW.forEach(
    (share, k) => (evidence.logRatios[k] += Math.log(1 - share + share * ifKnown)),
  );
}

/** The log likelihood ratio of the likeliest leak against the likeliest faster group. */
export function leakAgainstFasterGroup({ logRatios, gradient, information }: LeakEvidence): number {
  const saving = Math.min(Math.max(gradient / information || 0, 0), MAX_GROUP_SAVING);
  return Math.max(...logRatios) - saving * (gradient - (saving * information) / 2);
}
