import { CORRECTION_ACTIONS, ROLES } from '@umbra/events';
import { z } from 'zod';
import { fileProblem, poolReading, saved, sessionRecord, text } from '../schemas';
import { batteryDefinition } from './batteries';
import { jobState, NO_SESSION, ofSession } from './common';
import { operations } from './operations';

const count = z.int().nonnegative();
const estimate = { theta: z.number(), se: z.number() };
const ofSimulation = z.object({ id: text(100) });

export const dashboard = {
  listStaff: {
    method: 'GET',
    path: '/v1/staff',
    access: 'operations',
    forLimitedKeys: true,
    summary: 'Get the names of the keys that can act on alerts and items',
    status: 200,
    response: z.object({
      staff: z.array(z.object({ id: z.string(), name: z.string() })),
      ownName: z.string().describe('The name of the key that asks.'),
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
  signOut: {
    method: 'POST',
    path: '/v1/sign-outs',
    access: 'open',
    summary: 'Revoke the key that is sent, if a sign-in made it',
    status: 200,
    response: z.object({ revoked: z.boolean() }),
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
      pausedWithRoom: z
        .literal(true)
        .optional()
        .describe('Present if resuming its room resumes it.'),
      openItems: z
        .array(z.object({ position: count, itemId: z.string() }))
        .describe('The items on the screen, which can be replaced.'),
      steps: z.array(
        z.object({
          position: count,
          itemId: z.string(),
          role: z.enum(['operational', 'field-test']),
          score: count.nullable(),
          option: z.string().optional(),
          keyScore: count
            .optional()
            .describe("What the answer key gives the option, if the platform's score disagrees."),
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
      unusedFiles: z.array(z.string()).describe('Those that are no part of a program.'),
      battery: batteryDefinition
        .optional()
        .describe("What a battery.yaml among the files says, with its folders' names as programs."),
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
