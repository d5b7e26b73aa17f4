import { isErasureMarker } from '@umbra/events';
import { z } from 'zod';
import { dryRun } from '../dry-run';
import { programVersion } from '../program-schemas';
import * as schemas from '../schemas';

const { text } = schemas;

/** The path parameters of a route under one program, and under one session. */
export const ofProgram = z.object({ id: schemas.programId });
export const ofSession = z.object({ id: text(100) });
/** Cells are trimmed when an export is read, so an id with a space at either end could turn into another examinee's. */
export const examineeId = text(200)
  .refine((id) => id === id.trim(), 'must not start or end with a space')
  .refine((id) => !isErasureMarker(id), 'must not be the marker of an erased session');
/** A number that counts from 1, such as a version or a position. */
export const ordinal = z.coerce
  .number()
  .int()
  .min(1)
  .max(2 ** 31 - 1);
/** The query parameters of a list that comes in pages. */
export const page = {
  after: z.coerce
    .number()
    .int()
    .nonnegative()
    .default(0)
    .describe('The `next` of the page before.'),
  limit: z.coerce.number().int().min(1).max(1000).default(100),
};
export const next = z.int().nullable().describe('Null on the last page.');
export const sessionFilter = {
  status: schemas.sessionStatus.optional(),
  version: ordinal.optional(),
  examineeId: text(200).optional(),
  paused: z.stringbool().optional(),
  provisional: z.stringbool().optional().describe('Whether its result waits for a pending score.'),
  invalidated: z.stringbool().optional(),
  disagreesWithKey: z
    .stringbool()
    .optional()
    .describe(
      'Whether it has a score that disagrees with the answer key, on an item without a correction.',
    ),
};
export const NO_PROGRAM = { 404: 'There is no such program.' };
export const NO_POOL = { 404: 'There is no such program or sub-pool.' };
export const NO_SESSION = { 404: 'There is no such session.' };

/** The path parameters of a route under one item. */
export const ofItem = ofProgram.extend({ itemId: text(1000) });
/** The response of every route that makes a new version of a program. */
export const published = programVersion.extend({
  id: z.string(),
  changed: z.boolean(),
  problems: z.array(schemas.fileProblem),
  reading: schemas.poolReading.optional(),
});
/** The dry run of every route that makes a new version of a program. */
export const publicationDryRun = dryRun.extend({ problems: z.array(schemas.fileProblem) });
export const order = z.enum(['oldest', 'newest']).default('oldest').describe('Which come first.');

/** Why staff did something. */
export const reason = text(2000).refine((value) => value.trim() !== '', 'must not be blank');

export const optionalReason = reason.optional().describe('Why, for the list of staff actions.');

export const ON_SELECTION = { servedBy: ['selection'] } as const;
export const ON_BOTH_SERVICES = { servedBy: ['selection', 'operations'] } as const;

/** A time that someone sends. It is stored in UTC, where its year must still have four digits. */
export const moment = z.iso
  .datetime({ offset: true, abort: true })
  .refine(
    (time) => /^\d/.test(new Date(time).toISOString()),
    'must lie within the years 0 to 9999 in UTC',
  );

const dayOrMoment = z
  .string()
  .refine(
    (value) => z.iso.date().or(moment).safeParse(value).success,
    'must be a date, as 2027-03-01, or a time with its offset, as 2027-03-01T08:00:00Z',
  );

/** The period in which tests started. */
export const period = {
  from: dayOrMoment.describe('Tests that started from this time on. A date begins at 00:00 UTC.'),
  to: dayOrMoment
    .optional()
    .describe('And up to this time. A date includes all of that day, in UTC.'),
};

/** Which sessions an export has, and which of their labels. */
export const exportQuery = z.strictObject({
  ...sessionFilter,
  from: period.from.optional(),
  to: period.to,
  groups: text(2000)
    .optional()
    .describe(
      'The columns of group labels: `true` for all, `false` for none, or variables separated by commas. The default is all in responses.csv, and none in results.csv.',
    ),
});

/** An item's chance of each score, and its information, by ability. */
export const itemCurves = z.array(
  z.object({ theta: z.number(), chances: z.array(z.number()), information: z.number() }),
);

/** What every job says of itself. */
export const jobState = {
  status: z.enum(['waiting', 'running', 'done', 'failed']),
  progress: z.number(),
  failure: z.string().nullable(),
};
