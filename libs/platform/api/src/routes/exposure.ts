import { z } from 'zod';
import { poolNames, poolQuery } from '../program-schemas';
import { text } from '../schemas';
import { NO_POOL, ofItem, ofProgram, itemCurves } from './common';

const count = z.int().nonnegative();
const numbers = z.array(z.number());
const time = z.iso.datetime();

const itemExposure = z.object({
  itemId: z.string(),
  administered: count,
  rate: z.number(),
  recentRate: z.number().describe('Over about the last 200 tests.'),
  bySegment: numbers,
  eligibility: z.number(),
  forced: z.boolean(),
  quarantined: z.boolean(),
  retired: z.boolean().optional().describe('Present if its bank has retired it.'),
  overTarget: z.boolean().describe('Whether its rate is above the target beyond chance.'),
  hotSegments: z
    .array(count)
    .describe('The segments, from 0, in which its rate is above the target beyond chance.'),
  shortArea: z
    .object({ id: z.string(), label: z.string() })
    .optional()
    .describe('If it is over the target and in an area with a load above 1, the worst such area.'),
});
const segments = z.object({ cuts: numbers, tests: z.array(count) });

export const exposure = {
  getExposureDetails: {
    method: 'GET',
    path: '/v1/programs/{id}/exposure/details',
    access: 'operations',
    summary: 'Get exposure lately, by segment and by content area',
    params: ofProgram,
    query: z.object(poolQuery),
    status: 200,
    response: z.object({
      pools: poolNames,
      sessions: count,
      maxRate: z.number(),
      chanceRate: z
        .number()
        .describe('The highest rate that chance explains, with this many tests.'),
      segments,
      unusedShare: z.number(),
      overlap: z.number().nullable(),
      items: z.array(itemExposure),
      areas: z.array(
        z.object({
          id: z.string(),
          label: z.string(),
          items: count.describe(
            'Those that a test can have: not in quarantine, retired or ruled out.',
          ),
          passages: count
            .optional()
            .describe('The usable ones, if `needed` and `given` count passages.'),
          needed: z.number().describe("The blueprint's lower bound."),
          given: z.number().describe('In a test, on average. For passages it is a lower bound.'),
          load: z
            .number()
            .nullable()
            .describe(
              'The larger of those two, as a share of what its items can give within the target. `given` counts from 20 tests on, and brings it above 1 only beyond chance.',
            ),
        }),
      ),
    }),
    errors: NO_POOL,
  },
  getEligibilityHistory: {
    method: 'GET',
    path: '/v1/programs/{id}/exposure/eligibility',
    access: 'operations',
    summary: 'Get eligibility over time, for the pool or for one item',
    params: ofProgram,
    query: z.strictObject({ itemId: text(1000).optional(), ...poolQuery }),
    status: 200,
    response: z.object({
      points: z.array(
        z.object({
          at: time,
          tests: count,
          heldBack: count.describe('The items with an eligibility under 0.9.'),
          eligibility: z.number().describe("The item's, or the pool's mean."),
        }),
      ),
    }),
    errors: NO_POOL,
  },
  getItem: {
    method: 'GET',
    path: '/v1/programs/{id}/items/{itemId}',
    access: 'operations',
    summary: "Get an operational item's curves, answers, exposure, times and monitor",
    params: ofItem,
    status: 200,
    response: z.object({
      parameters: z.object({
        family: z.string(),
        a: z.number(),
        b: numbers,
        c: z.number(),
        d: z.number().optional(),
      }),
      lowestScore: count.optional().describe('What its scores count from.'),
      stimulusId: z.string().nullable(),
      curves: itemCurves,
      observed: z.array(
        z.object({ n: count, theta: z.number(), meanScore: z.number(), expectedScore: z.number() }),
      ),
      exposure: itemExposure.extend({ maxRate: z.number(), segments }),
      times: z.object({
        model: z.object({ alpha: z.number(), beta: z.number() }).nullable(),
        bins: z.array(
          z.object({ from: z.number(), to: z.number(), n: count, expected: z.number().nullable() }),
        ),
      }),
      monitor: z.object({
        responses: count,
        threshold: z.number(),
        levels: z.array(z.object({ responses: count, level: z.number() })),
      }),
    }),
    errors: { 404: 'There is no such program or item.' },
  },
} as const;
