import { z } from 'zod';
import { dryRun } from '../dry-run';
import { programId, text } from '../schemas';
import { NO_PROGRAM, ON_BOTH_SERVICES, reason } from './common';

const room = z.strictObject({
  examineeIds: z.array(text(200)).min(1).max(5000),
  program: programId
    .optional()
    .describe('Only their tests of this program. The default is every program that the key has.'),
  reason,
});

const outcomes = {
  tests: z.array(
    z.object({
      examineeId: z.string(),
      sessionId: z.string(),
      program: z.string(),
      outcome: z
        .enum(['paused', 'already-paused', 'resumed', 'not-paused', 'left-paused'])
        .describe('`left-paused` is a test that was paused for another reason.'),
      pausedFor: z.string().optional().describe('The reason of the pause that it was in.'),
    }),
  ),
  withoutTest: z.array(z.string()).describe('The ids that have no test under way.'),
  unknown: z
    .array(z.string())
    .describe('Those of them that have never started a test, in the programs that were searched.'),
};

const onRoom = {
  ...ON_BOTH_SERVICES,
  method: 'POST',
  access: 'operations',
  forLimitedKeys: true,
  status: 200,
  response: z.object({
    changed: z.int().nonnegative().describe('The tests that this request paused or resumed.'),
    ...outcomes,
  }),
  dryRun: dryRun.extend(outcomes),
} as const;

export const rooms = {
  pauseRoom: {
    ...onRoom,
    path: '/v1/rooms/pause',
    summary: 'Pause the tests of a list of people',
    description:
      'A test that is already paused keeps its own pause. After a failure, send the same request again.',
    body: room
      .extend({
        alone: z
          .boolean()
          .optional()
          .describe(
            'Pauses each test by itself, so that it stays paused when its room is resumed.',
          ),
      })
      .meta({ examples: [{ examineeIds: ['candidate-1'], reason: 'Fire alarm.' }] }),
    errors: NO_PROGRAM,
  },
  resumeRoom: {
    ...onRoom,
    path: '/v1/rooms/resume',
    summary: "End a room's pause",
    description: 'A test that was paused by itself stays paused.',
    body: room.extend({
      pausedFor: text(2000)
        .optional()
        .describe("Ends the pauses that were made with just this reason, in place of the room's."),
    }),
    errors: {
      ...NO_PROGRAM,
      409: 'The tests were paused with rooms for several reasons, which `conflict` lists. Name one as `pausedFor`.',
    },
  },
} as const;
