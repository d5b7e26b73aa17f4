import { z } from 'zod';

function change<Value extends z.ZodType>(
  value: Value,
): z.ZodObject<{ before: Value; after: Value }> {
  return z.object({ before: value, after: value });
}

const poolCost = z.object({
  pool: z.string().optional().describe('Absent for the whole pool.'),
  possible: z.boolean().describe('False if no test meets the blueprint without the item.'),
  alsoLost: z
    .array(z.string())
    .describe('The other items that could no longer be given, such as the rest of its passage.'),
  areas: z
    .array(
      z.object({
        id: z.string(),
        label: z.string(),
        counts: z.enum(['items', 'passages']),
        left: change(z.int().nonnegative()),
        load: change(z.number().nullable()).describe('As in the exposure details.'),
      }),
    )
    .describe('The content areas that would lose some, with the highest load afterwards first.'),
  highestRate: change(z.number())
    .nullable()
    .describe('Of any item or passage that is not forced. Null without an exposure target.'),
  raisedRate: change(z.number())
    .nullable()
    .describe('The highest among those that would go further over the target. Null if none would.'),
  standardError: change(z.number())
    .nullable()
    .describe('The mean for a test of full length. Its change is more exact than its level.'),
});

export const quarantineCost = z
  .object({
    itemId: z.string(),
    version: z.int().describe('The live version, or the newest while none is live.'),
    status: z
      .enum(['in-use', 'quarantined', 'retired', 'unusable', 'not-operational'])
      .describe('What the item is to that version. Only one that is in use has a cost.'),
    maxRate: z.number(),
    pools: z.array(poolCost).describe('The whole pool, and each sub-pool that can give the item.'),
  })
  .describe('Estimates, for the tests that start after a quarantine.');

export type QuarantineCost = z.infer<typeof quarantineCost>;
