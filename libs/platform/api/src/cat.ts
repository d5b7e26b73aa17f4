import { z } from 'zod';
import type { Route } from './route';
import { ON_SELECTION } from './routes/common';
import { text } from './schemas';

// The routes of 1EdTech's CAT 1.0. Real clients depart from its schemas, so bodies are read only as far as they are needed.

export const CAT_BASE = '/ims/cat/v1p0';

const listOf = <Entry extends z.ZodType>(
  entry: Entry,
): z.ZodOptional<z.ZodNullable<z.ZodArray<Entry>>> => z.array(entry).max(10_000).nullish();
const scalar = z.union([z.string(), z.number(), z.boolean()]).transform(String);
const value = z.union([
  scalar,
  z.object({ value: scalar.nullish() }).transform((entry) => entry.value ?? null),
  z.null(),
]);
const values = z.union([z.array(value), value.transform((one) => [one])]).optional();
const variable = z.object({
  identifier: scalar,
  baseType: z.unknown().optional(),
  cardinality: z.unknown().optional(),
  value: values,
  candidateResponse: z.object({ value: values }).nullish(),
});

const itemResult = z.object({
  identifier: scalar,
  datestamp: z.string().nullish(),
  sessionStatus: z.string().nullish(),
  outcomeVariables: listOf(variable),
  responseVariables: listOf(variable),
});
export type ItemResult = z.infer<typeof itemResult>;

const ofSection = z.object({ section: text(100) });
const ofSession = ofSection.extend({ session: text(100) });
const anything = z.record(z.string(), z.unknown());
const configure = {
  ...ON_SELECTION,
  access: 'delivery',
  scope: 'configure',
  response: anything,
} as const;
const deliver = { ...configure, scope: 'deliver' } as const;

export const catRoutes = {
  token: {
    ...ON_SELECTION,
    method: 'POST',
    path: `${CAT_BASE}/token`,
    access: 'open',
    summary: 'Get a token by client credentials',
    status: 200,
    response: anything,
  },
  createSection: {
    forLimitedKeys: true,
    ...configure,
    method: 'POST',
    path: `${CAT_BASE}/sections`,
    summary: 'Create a section',
    body: z.object({
      sectionConfiguration: z.string().min(1),
      qtiUsagedata: z
        .unknown()
        .optional()
        .describe(
          "QTI usage data in base64. Staff are warned if its item parameters are not the pool's.",
        ),
    }),
    status: 201,
  },
  getSection: {
    ...configure,
    method: 'GET',
    path: `${CAT_BASE}/sections/{section}`,
    summary: 'Get a section, with its items',
    params: ofSection,
    status: 200,
  },
  endSection: {
    ...configure,
    method: 'DELETE',
    path: `${CAT_BASE}/sections/{section}`,
    summary: 'End a section',
    params: ofSection,
    status: 204,
  },
  createSession: {
    ...deliver,
    method: 'POST',
    path: `${CAT_BASE}/sections/{section}/sessions`,
    summary: 'Create a session',
    params: ofSection,
    // PHP writes an empty object as a list.
    body: z.preprocess(
      (body) => (!body || (Array.isArray(body) && body.length === 0) ? {} : body),
      z.object({
        demographics: z.unknown().optional(),
        priorData: listOf(z.object({ key: scalar, value: scalar.nullish() })),
      }),
    ),
    status: 201,
  },
  submitResults: {
    ...deliver,
    method: 'POST',
    path: `${CAT_BASE}/sections/{section}/sessions/{session}/results`,
    summary: 'Submit results, and get the next items',
    params: ofSession,
    body: z.object({ assessmentResult: z.object({ itemResult: listOf(itemResult) }) }),
    status: 201,
  },
  endSession: {
    ...deliver,
    method: 'DELETE',
    path: `${CAT_BASE}/sections/{section}/sessions/{session}`,
    summary: 'End a session',
    params: ofSession,
    status: 204,
  },
} as const satisfies Record<string, Route>;

const MINOR_CODES: Record<number, string> = {
  401: 'unauthorisedrequest',
  403: 'forbidden',
  404: 'unknownobject',
  429: 'server_busy',
  500: 'internal_server_error',
  503: 'server_busy',
};

export function catError(status: number, description: string): object {
  return {
    imsx_codeMajor: 'failure',
    imsx_severity: 'error',
    imsx_description: description,
    imsx_codeMinor: {
      imsx_codeMinorField: [
        {
          imsx_codeMinorFieldName: 'umbra',
          imsx_codeMinorFieldValue: MINOR_CODES[status] ?? 'invaliddata',
        },
      ],
    },
  };
}
