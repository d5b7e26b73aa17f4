import { ROLES } from '@umbra/events';
import { z } from 'zod';
import type { Route } from './route';
import * as schemas from './schemas';

const { text } = schemas;
const ofProgram = z.object({ id: schemas.programId });
const ofSession = z.object({ id: text(100) });
const ordinal = z.coerce
  .number()
  .int()
  .min(1)
  .max(2 ** 31 - 1);
const page = {
  after: z.coerce
    .number()
    .int()
    .nonnegative()
    .default(0)
    .describe('The `next` of the page before.'),
  limit: z.coerce.number().int().min(1).max(1000).default(100),
};
const next = z.int().nullable().describe('Null on the last page.');
const sessionFilter = {
  status: schemas.sessionStatus.optional(),
  version: ordinal.optional(),
  examineeId: text(200).optional(),
};
const NO_PROGRAM = { 404: 'There is no such program.' };
const NO_SESSION = { 404: 'There is no such session.' };

const delivery = {
  startSession: {
    method: 'POST',
    path: '/v1/programs/{id}/sessions',
    access: 'delivery',
    summary: 'Start a session',
    description:
      'Send an Idempotency-Key. The same key again gives the same session, as it stands now.',
    params: ofProgram,
    headers: z.object({ 'idempotency-key': text(255).optional() }),
    body: z
      .strictObject({
        // Tables trim their cells, so such an id would be someone else's in an export.
        examineeId: text(200).refine(
          (id) => id === id.trim(),
          'must not start or end with a space',
        ),
        prior: z
          .strictObject({
            mean: z.number().min(-1e6).max(1e6).optional(),
            sd: z.number().min(1e-3).max(1e4).optional(),
          })
          .nullish(),
        excludeItems: z.array(text(1000)).max(20_000).nullish(),
      })
      .meta({ examples: [{ examineeId: 'candidate-1' }] }),
    status: 201,
    response: schemas.session,
    errors: {
      ...NO_PROGRAM,
      409: 'The Idempotency-Key was used with another body, or no version of the program could be warmed up.',
      422: 'An excluded item is unknown, or no test is possible without the excluded items.',
    },
  },
  answer: {
    method: 'PUT',
    path: '/v1/sessions/{id}/responses/{position}',
    access: 'delivery',
    summary: 'Record a response, and get the next item',
    description: 'The same request again gets the same answer, and records nothing.',
    params: ofSession.extend({ position: z.coerce.number().int() }),
    body: z.strictObject({
      itemId: text(1000),
      score: z.number(),
      seconds: z.number().min(0).max(1e9).nullish(),
    }),
    status: 200,
    response: schemas.session,
    errors: {
      ...NO_SESSION,
      409: 'The position has another response, is not the next one, or has another item; or the session has ended.',
      422: 'The item cannot have this score.',
    },
  },
  getSession: {
    method: 'GET',
    path: '/v1/sessions/{id}',
    access: 'delivery',
    summary: 'Resume a session',
    params: ofSession,
    status: 200,
    response: schemas.session,
    errors: NO_SESSION,
  },
  endSession: {
    method: 'POST',
    path: '/v1/sessions/{id}/end',
    access: 'delivery',
    summary: 'End a session early',
    description: 'It becomes abandoned. A session that has already ended is returned as it is.',
    params: ofSession,
    status: 200,
    response: schemas.session,
    errors: NO_SESSION,
  },
} as const;

const operations = {
  publish: {
    method: 'PUT',
    path: '/v1/programs/{id}',
    access: 'operations',
    summary: 'Publish a new version of a program',
    description: 'It takes sessions once it is warmed up. Running sessions keep their own version.',
    params: ofProgram,
    query: z.strictObject({
      ifChanged: z
        .stringbool()
        .default(false)
        .describe('Keep the latest version if it has the same files.'),
    }),
    upload: z.object({
      files: z.array(z.file()).describe("The folder's files, under their own names."),
      set: z.array(z.string()).optional().describe('Overrides of settings, each as key=value.'),
    }),
    status: 202,
    response: schemas.programVersion.extend({
      id: z.string(),
      changed: z.boolean(),
      problems: z.array(schemas.fileProblem),
    }),
    errors: {
      413: 'The files are too large.',
      422: 'The program has errors, which `problems` lists.',
    },
  },
  listPrograms: {
    method: 'GET',
    path: '/v1/programs',
    access: 'operations',
    summary: 'List the programs',
    status: 200,
    response: z.object({ programs: z.array(schemas.program) }),
  },
  getProgram: {
    method: 'GET',
    path: '/v1/programs/{id}',
    access: 'operations',
    summary: "Get a program's versions, with the progress of a warm-up",
    params: ofProgram,
    status: 200,
    response: schemas.program,
    errors: NO_PROGRAM,
  },
  getVersionSource: {
    method: 'GET',
    path: '/v1/programs/{id}/versions/{version}/source',
    access: 'operations',
    summary: "Get a version's files and settings",
    params: ofProgram.extend({ version: ordinal }),
    status: 200,
    response: z.object({
      files: z.array(z.object({ name: z.string(), base64: z.string() })),
      settings: z.record(z.string(), z.unknown()),
    }),
    errors: { 404: 'There is no such program or version.' },
  },
  getExposure: {
    method: 'GET',
    path: '/v1/programs/{id}/exposure',
    access: 'operations',
    summary: "Get each item's exposure and eligibility",
    params: ofProgram,
    status: 200,
    response: schemas.exposure,
    errors: NO_PROGRAM,
  },
  listSessions: {
    method: 'GET',
    path: '/v1/programs/{id}/sessions',
    access: 'operations',
    summary: 'List sessions with their results, oldest first',
    params: ofProgram,
    query: z.strictObject({ ...sessionFilter, ...page }),
    status: 200,
    response: z.object({ sessions: z.array(schemas.sessionRecord), next }),
    errors: NO_PROGRAM,
  },
  listResponses: {
    method: 'GET',
    path: '/v1/sessions/{id}/responses',
    access: 'operations',
    summary: "List a session's responses",
    params: ofSession,
    status: 200,
    response: z.object({ responses: z.array(schemas.responseRecord) }),
    errors: NO_SESSION,
  },
  exportResults: {
    method: 'GET',
    path: '/v1/programs/{id}/results.csv',
    access: 'operations',
    summary: 'Export results',
    params: ofProgram,
    query: z.strictObject(sessionFilter),
    status: 200,
    response: 'text/csv',
    errors: NO_PROGRAM,
  },
  exportResponses: {
    method: 'GET',
    path: '/v1/programs/{id}/responses.csv',
    access: 'operations',
    summary: 'Export responses, as a log that `umbra score` reads',
    params: ofProgram,
    query: z.strictObject(sessionFilter),
    status: 200,
    response: 'text/csv',
    errors: NO_PROGRAM,
  },
  listParkedEvents: {
    method: 'GET',
    path: '/v1/parked-events',
    access: 'operations',
    summary: 'List the events that a consumer could not handle',
    query: z.strictObject(page),
    status: 200,
    response: z.object({ events: z.array(schemas.parkedEvent), next }),
  },
  metrics: {
    method: 'GET',
    path: '/metrics',
    access: 'operations',
    summary: 'Prometheus metrics',
    status: 200,
    response: 'text/plain',
  },
} as const;

const admin = {
  createKey: {
    method: 'POST',
    path: '/v1/keys',
    access: 'admin',
    summary: 'Create an API key',
    description: 'The key itself is in this answer only.',
    body: z.strictObject({ role: z.enum(ROLES), name: text(100).optional() }),
    status: 201,
    response: schemas.key.extend({ key: z.string() }),
  },
  listKeys: {
    method: 'GET',
    path: '/v1/keys',
    access: 'admin',
    summary: 'List the API keys',
    status: 200,
    response: z.object({ keys: z.array(schemas.key) }),
  },
  revokeKey: {
    method: 'DELETE',
    path: '/v1/keys/{id}',
    access: 'admin',
    summary: 'Revoke an API key',
    params: z.object({ id: text(100) }),
    status: 200,
    response: schemas.key,
    errors: { 404: 'There is no such key.', 409: 'It is the last admin key.' },
  },
} as const;

const healthy = z.object({ status: z.literal('ok') });
const open = {
  health: {
    method: 'GET',
    path: '/healthz',
    access: 'open',
    summary: 'Whether the process is running',
    status: 200,
    response: healthy,
  },
  readiness: {
    method: 'GET',
    path: '/readyz',
    access: 'open',
    summary: 'Whether it can do its work',
    status: 200,
    response: healthy,
  },
  openApi: {
    method: 'GET',
    path: '/openapi.json',
    access: 'open',
    summary: 'This document. A browser gets it as a page.',
    status: 200,
    response: z.record(z.string(), z.unknown()),
  },
} as const;

export const routes = { ...delivery, ...operations, ...admin, ...open } satisfies Record<
  string,
  Route
>;
