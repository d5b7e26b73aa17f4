import { CORRECTION_ACTIONS, ROLES } from '@umbra/events';
import { z } from 'zod';
import { availabilityIfSet, poolNames, poolQuery } from '../program-schemas';
import { fileProblem, poolReading, readingWarning, saved, sessionRecord, text } from '../schemas';
import { jobState, NO_POOL, NO_SESSION, ofItem, ofProgram, ofSession } from './common';
import { operations } from './operations';

const count = z.int().nonnegative();
const numbers = z.array(z.number());
const time = z.iso.datetime();
const latency = z.number().nullable();
const load = { responsesPerSecond: z.number(), medianMs: latency, p99Ms: latency };

const status = z.object({
  at: time,
  revision: z.string().describe('It changes whenever anything in the system has.'),
  demonstration: z.boolean(),
  limited: z
    .literal(true)
    .optional()
    .describe(
      'Present for a key that is limited to some programs. The figures of the whole system are then empty.',
    ),
  ...load,
  history: z.array(z.object({ at: time, ...load })).describe('The last five minutes.'),
  services: z.array(
    z.object({
      name: z.string(),
      running: z.boolean(),
      problem: z.string().nullable().describe('Why a replica of it is not ready.'),
      lagEvents: count.nullable(),
      lagSeconds: z.number().nullable(),
    }),
  ),
  databaseProblem: z.string().nullable().describe('Why nothing can be appended to the log.'),
  warnings: z.array(z.string()).describe('Faults that the services work around.'),
  rebuilds: z
    .array(
      z.object({
        consumer: z.string().describe('The name of its service.'),
        program: z.string(),
        eventsRead: count,
        eventsTotal: count,
      }),
    )
    .describe(
      "The consumers that are rebuilding a program's state from the log, as after an upgrade.",
    ),
  parkedEvents: count,
  rolledBackAt: time
    .nullable()
    .describe('When the database was last found to have lost events, if that was within a day.'),
  programs: z.array(
    z.object({
      id: z.string(),
      liveVersion: count.nullable(),
      availability: availabilityIfSet,
      failure: z.string().nullable().describe('Why the newest version could not be warmed up.'),
      warning: readingWarning.describe(
        "Present if today's rules read the live version's files otherwise.",
      ),
      active: count,
      completed: count,
      abandoned: count,
      openAlerts: z.object({ item: count, examinee: count }),
      acknowledgedAlerts: count,
      quarantined: count,
    }),
  ),
});

const itemExposure = z.object({
  itemId: z.string(),
  administered: count,
  rate: z.number(),
  recentRate: z.number().describe('Over about the last 200 tests.'),
  bySegment: numbers,
  eligibility: z.number(),
  forced: z.boolean(),
  quarantined: z.boolean(),
});
const segments = z.object({ cuts: numbers, tests: z.array(count) });
const estimate = { theta: z.number(), se: z.number() };
const ofSimulation = z.object({ id: text(100) });

export const dashboard = {
  getStatus: {
    method: 'GET',
    path: '/v1/status',
    access: 'operations',
    forLimitedKeys: true,
    summary: 'Get the state of the whole system',
    status: 200,
    response: status,
  },
  followStatus: {
    method: 'GET',
    path: '/v1/status/events',
    access: 'operations',
    forLimitedKeys: true,
    summary: 'Follow the state of the whole system, as server-sent events',
    description:
      'An event `status` comes twice a second, or `trouble` while the database is unavailable.',
    status: 200,
    response: 'text/event-stream',
  },
  listStaff: {
    method: 'GET',
    path: '/v1/staff',
    access: 'operations',
    forLimitedKeys: true,
    summary: 'Get the names of the keys that can act on alerts and items',
    status: 200,
    response: z.object({
      staff: z.array(z.object({ id: z.string(), name: z.string() })),
      ownRole: z.enum(ROLES).describe('The role of the key that asks.'),
    }),
  },
  signIn: {
    method: 'POST',
    path: '/v1/sign-ins',
    access: 'open',
    summary: "Trade a sign-in link's token, sent as the key, for an operations key",
    status: 201,
    response: z.object({ key: z.string() }),
    errors: { 401: 'The token is unknown, used or expired.' },
  },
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
      segments,
      unusedShare: z.number(),
      overlap: z.number().nullable(),
      items: z.array(itemExposure),
      areas: z.array(
        z.object({
          id: z.string(),
          label: z.string(),
          items: count.describe('Those not in quarantine.'),
          needed: z.number().describe("The blueprint's lower bound."),
          given: z.number().describe('In a test, on average.'),
          load: z
            .number()
            .nullable()
            .describe(
              'The larger of those two, as a share of what its items can give within the target.',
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
      curves: z.array(z.object({ theta: z.number(), chances: numbers, information: z.number() })),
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
  getSessionSteps: {
    method: 'GET',
    path: '/v1/sessions/{id}/steps',
    access: 'operations',
    summary: "Get a session's estimates and shadow tests, step by step",
    params: ofSession,
    status: 200,
    response: sessionRecord.extend({
      program: z.string(),
      groups: z
        .record(z.string(), z.string())
        .optional()
        .describe('The group labels that it started with, unless they have been erased.'),
      lowestScore: count.describe('What the scores of its steps count from.'),
      openItems: z
        .array(z.object({ position: count, itemId: z.string() }))
        .describe('The items on the screen, which can be replaced.'),
      steps: z.array(
        z.object({
          position: count,
          itemId: z.string(),
          role: z.enum(['operational', 'field-test']),
          score: count.nullable(),
          highestScore: count,
          pending: z.literal(true).optional(),
          saved,
          sentScore: count
            .nullable()
            .optional()
            .describe(
              'What the platform first sent, if `score` is another. Null if that was pending.',
            ),
          correction: z
            .object({
              number: count,
              action: z.enum(CORRECTION_ACTIONS),
              countsAs: count.nullable().describe('The score that counts. Null if none does.'),
            })
            .optional()
            .describe("The item's correction, unless it has been undone. `score` is without it."),
          seconds: z.number().nullable(),
          before: z.object(estimate),
          after: z.object(estimate).nullable(),
          shadowTest: z.array(z.string()),
          kept: z
            .boolean()
            .describe('It was in quarantine, and the test could not be finished without it.'),
        }),
      ),
    }),
    errors: NO_SESSION,
  },
  checkProgram: {
    method: 'POST',
    path: '/v1/checks',
    access: 'operations',
    forLimitedKeys: true,
    summary: "Find the problems in a folder's files, without publishing",
    upload: operations.publish.upload,
    status: 200,
    response: z.object({
      ok: z.boolean(),
      items: count.nullable(),
      length: count.nullable(),
      minLength: count.nullable(),
      problems: z.array(fileProblem),
      reading: poolReading.nullable(),
    }),
    errors: { 413: operations.publish.errors[413] },
  },
  startSimulation: {
    method: 'POST',
    path: '/v1/simulations',
    access: 'operations',
    forLimitedKeys: true,
    summary: "Simulate a folder's files, in a job",
    query: z.strictObject({
      examinees: z.coerce.number().int().min(1).max(20_000).default(500),
      seed: text(100).default('1'),
    }),
    upload: operations.publish.upload,
    status: 202,
    response: ofSimulation,
    errors: operations.publish.errors,
  },
  getSimulation: {
    method: 'GET',
    path: '/v1/simulations/{id}',
    access: 'operations',
    forLimitedKeys: true,
    summary: "Get a simulation's progress, and then its report",
    params: ofSimulation,
    status: 200,
    response: z.object({
      ...jobState,
      report: z
        .record(z.string(), z.unknown())
        .nullable()
        .describe("The charts' data. Its shape may change."),
    }),
    errors: { 404: 'There is no such simulation. One is kept for a day.' },
  },
} as const;
