import { z } from 'zod';
import { examineeSession, group } from '../alert';
import { text } from '../schemas';
import { next, NO_PROGRAM, ofProgram, ordinal, page } from './common';

const count = z.int().nonnegative();
const time = z.iso.datetime();
const asOf = time.nullable().describe('When the tests were read. Null while there is no result.');

const summary = z.object({
  asOf: time.describe('When the tests were read.'),
  from: time.nullable().describe('When the first of them started.'),
  tests: count,
  truncated: z.boolean().describe('The span had too many tests, so the oldest were left out.'),
  variables: z.array(z.string()).describe('The label variables that were judged.'),
  pairsCompared: count,
  isComplete: z
    .boolean()
    .describe('False if each test could only be compared with those nearest in time.'),
  flaggedPairs: count,
  clusters: count,
  groups: count,
  flaggedGroups: count,
  retakes: count,
  flaggedRetakes: count,
});

const measure = z
  .object({
    value: z.number(),
    expected: z.number(),
    limit: z.number().describe('The value above which this group is flagged.'),
    z: z.number(),
    flagged: z.boolean(),
  })
  .nullable();

const screenedGroup = group.extend({
  tests: count,
  flaggedTests: count,
  measures: z
    .object({
      similarity: measure.describe("The mean correlation between two members' residuals."),
      'hard-items': measure.describe(
        'How much better it did on hard items than on the rest, in logits.',
      ),
      'suspect-items': measure.describe('The same for the items that may have leaked.'),
      speed: measure.describe('How many times as fast it worked as others of its ability.'),
      'flagged-share': measure.describe('The share of its tests that are flagged.'),
    })
    .describe('A measure is null if it cannot be computed, as speed without times.'),
  flagged: z.boolean(),
});

const cluster = z.object({
  cluster: count.describe('It counts from 1, and may change with each screening.'),
  sessions: z.array(examineeSession),
  pairs: count,
  groups: z.array(group).describe('Those that its pairs share.'),
});

const pair = z.object({
  sessions: z.array(examineeSession).describe('The two tests.'),
  cluster: count,
  group: group.nullable().describe('A listed group that both are in.'),
  sharedItems: count,
  itemsWithOptions: count.describe('Those compared on options. The rest were compared on scores.'),
  matches: count,
  expectedMatches: z.number(),
  wrongMatches: count.describe('The matches that are not full marks.'),
  expectedWrongMatches: z.number(),
  omega: z.number().describe('The standardised number of matches.'),
  p: z.number().describe('The chance of so many matches in one pair.'),
  adjustedP: z
    .number()
    .describe("After allowing for the number of pairs and the program's spread."),
});

const retake = z.object({
  sessions: z.array(examineeSession).describe("The test, and its examinee's best earlier one."),
  earlierTheta: z.number(),
  theta: z.number(),
  expectedGain: z.number(),
  z: z.number(),
  flagged: z.boolean(),
  seenItems: count,
  suspectItems: count.describe('The items that may have leaked, and were not seen before.'),
  pointsGained: z
    .object({ seen: z.number(), suspect: z.number(), other: z.number() })
    .describe('The points above what the earlier ability predicts, by the items that gave them.'),
  gainOnOtherItems: z.number().nullable().describe('Null with too few of them.'),
});

export type ScreeningSummary = z.infer<typeof summary>;

/** A row of each list. */
export interface ScreeningLists {
  readonly groups: z.infer<typeof screenedGroup>;
  readonly clusters: z.infer<typeof cluster>;
  readonly pairs: z.infer<typeof pair>;
  readonly retakes: z.infer<typeof retake>;
}

const flagged = z.stringbool().optional();
const OF_PROGRAM = {
  method: 'GET',
  access: 'operations',
  params: ofProgram,
  status: 200,
  errors: NO_PROGRAM,
} as const;

export const screening = {
  getScreening: {
    ...OF_PROGRAM,
    path: '/v1/programs/{id}/screening',
    summary: 'Get the newest screening for similar tests, unusual groups and suspect retakes',
    description:
      'It runs by itself after tests end. Each screening replaces the one before, so pages belong together only if their `asOf` is the same.',
    response: z.object({
      summary: summary.nullable().describe('Null until the first one, and again after an erasure.'),
      isCurrent: z.boolean().describe('False if something has changed, and another will follow.'),
    }),
  },
  listScreenedGroups: {
    ...OF_PROGRAM,
    path: '/v1/programs/{id}/screening/groups',
    summary: 'List the groups of the newest screening, the most unusual first',
    query: z.strictObject({ variable: text(64).optional(), flagged, ...page }),
    response: z.object({ asOf, groups: z.array(screenedGroup), next }),
  },
  listClusters: {
    ...OF_PROGRAM,
    path: '/v1/programs/{id}/screening/clusters',
    summary: 'List the clusters of tests that flagged pairs join, the largest first',
    query: z.strictObject(page),
    response: z.object({ asOf, clusters: z.array(cluster), next }),
  },
  listSimilarPairs: {
    ...OF_PROGRAM,
    path: '/v1/programs/{id}/screening/pairs',
    summary: 'List the flagged pairs of the newest screening, the closest first',
    description: 'The closest 20,000 are kept.',
    query: z.strictObject({ cluster: ordinal.optional(), ...page }),
    response: z.object({ asOf, pairs: z.array(pair), next }),
  },
  listRetakes: {
    ...OF_PROGRAM,
    path: '/v1/programs/{id}/screening/retakes',
    summary: 'List the retakes of the newest screening, the most unusual gain first',
    query: z.strictObject({ flagged, ...page }),
    response: z.object({ asOf, retakes: z.array(retake), next }),
  },
} as const;
