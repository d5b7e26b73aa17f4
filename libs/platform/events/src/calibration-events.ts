import { z } from 'zod';
import { defineEvent } from './define-event';
import { plainText } from './text';

const count = z.int().nonnegative();
const numbers = z.array(z.number()).readonly();

/** The domain libraries name the models and their parameters, so these schemas accept any name. */
export const fieldTestDefinition = z.object({
  prior: z.object({
    model: plainText,
    scaling: z.number(),
    /** The prior means of ln a, of each b and of the asymptotes' logits, as far as the model has them. */
    mean: numbers,
    sd: numbers,
    ability: z.object({ mean: z.number(), sd: z.number() }),
  }),
  maxResponses: count,
  targetSd: z.record(z.string(), z.number().nullable()),
});

export const calibrationEvents = {
  /** Each update holds all the program's field-test items, so the newest is all that selection needs. */
  PosteriorsUpdated: defineEvent(
    z.object({
      items: z.array(
        z.object({
          itemId: plainText,
          status: z.enum(['collecting', 'calibrated', 'retracted']),
          reason: plainText.nullable(),
          n: count,
          means: z.object({ a: z.number(), b: z.number(), c: z.number() }).catchall(z.number()),
          assigned: count,
          settled: count,
          design: z.object({
            n: count,
            gains: numbers,
            logPrecision: z.number(),
            parameters: count,
            variances: z
              .object({
                names: z.array(plainText).readonly(),
                covariance: numbers,
                falls: z.array(numbers).readonly(),
              })
              .optional(),
            leverage: numbers.optional(),
            examinees: z.object({ mean: z.number(), sd: z.number() }).optional(),
          }),
        }),
      ),
    }),
  ),
};
