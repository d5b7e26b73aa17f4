import { z } from 'zod';
import * as schemas from '../schemas';
import { jobState, NO_PROGRAM, ofProgram } from './common';

const ofReport = ofProgram.extend({ name: schemas.text(100).describe('`technical` or `dif`.') });
const ofJob = ofProgram.extend({ job: schemas.text(100) });
const NO_JOB = { 404: 'There is no such job. One is kept for a day, or until an erasure.' };
const NO_FILE = { ...NO_JOB, 409: 'The job has no result.' };

const value = z.number().nullable();
const interval = z
  .array(z.number())
  .readonly()
  .nullable()
  .describe('The ends of its 95% interval.');

const itemOptions = z.object({
  n: z.int().describe('The responses that have an option. An omitted answer has none.'),
  bands: z
    .array(z.object({ theta: z.number().describe('Its mean ability.'), n: z.int() }))
    .describe("From the least able to the ablest, by ability on the test's other items."),
  rows: z.array(
    z.object({
      option: z.string().nullable().describe('Null for all the rare options together.'),
      isKey: z.boolean(),
      n: z.int(),
      share: z.number(),
      correlation: value.describe('Between choosing it and ability.'),
      meanTheta: value.describe('The mean ability of those who chose it.'),
      shares: z.array(z.number()).describe('Its share in each band.'),
    }),
  ),
  preferred: z
    .object({
      option: z.string(),
      isClear: z.boolean().describe('The evidence is beyond chance.'),
      message: z.string(),
    })
    .nullable()
    .describe('A distractor that the able prefer to the key.'),
});

export const itemStatistics = z
  .object({
    id: z.string(),
    n: z.int().describe('Its responses that have a score, apart from those in `corrected`.'),
    corrected: z.int().describe('The responses that a correction has taken out.'),
    lowestScore: z.int(),
    highestScore: z.int(),
    meanScore: value,
    meanScoreInterval: interval,
    correlation: value.describe('Between its score and the ability estimate.'),
    correlationInterval: interval,
    infit: value,
    infitInterval: interval,
    outfit: value,
    outfitInterval: interval,
    medianSeconds: value,
    medianSecondsInterval: interval,
    fitChiSquare: value,
    fitDf: value,
    fitP: value.describe(
      'Of a test of fit that holds in adaptive tests. Null with too few responses.',
    ),
    rmsd: value.describe('The distance between its observed and expected curves.'),
    flags: z.array(z.enum(['misfit', 'low-correlation', 'wrong-key'])),
    options: itemOptions
      .optional()
      .describe("Each option's share by ability, if any are recorded."),
    likelyKey: z
      .string()
      .optional()
      .describe('With the flag `wrong-key`, the option that able examinees prefer.'),
  })
  .meta({ title: 'ItemStatistics' });

export const reports = {
  startReport: {
    method: 'POST',
    path: '/v1/programs/{id}/reports/{name}',
    access: 'operations',
    summary: "Start a report over a program's ended tests, as a job",
    params: ofReport,
    body: z
      .record(z.string(), z.unknown())
      .optional()
      .describe(
        "The report's options. Those of `technical` are `from`, `to`, `by`, `minGroupSize`, `referenceGroup` and `hideKeys`.",
      ),
    status: 202,
    response: z.object({ id: z.string() }),
    errors: { 404: 'There is no such program or report.' },
  },
  listReports: {
    method: 'GET',
    path: '/v1/programs/{id}/reports/{name}',
    access: 'operations',
    summary: "List a report's jobs of the last day, newest first",
    params: ofReport,
    status: 200,
    response: z.object({
      jobs: z.array(
        z.object({
          id: z.string(),
          options: z.record(z.string(), z.unknown()),
          requestedAt: z.iso.datetime(),
          ...jobState,
        }),
      ),
    }),
    errors: { 404: 'There is no such program or report.' },
  },
  getReport: {
    method: 'GET',
    path: '/v1/programs/{id}/reports/{name}/{job}',
    access: 'operations',
    summary: "Get a report's progress, and then its result",
    params: ofReport.extend({ job: schemas.text(100) }),
    status: 200,
    response: z.object({
      ...jobState,
      asOf: z.iso.datetime().nullable().describe('When the sessions were read.'),
      truncated: z
        .boolean()
        .nullable()
        .describe("Older sessions were left out, by the report's limits."),
      result: z.record(z.string(), z.unknown()).nullable(),
    }),
    errors: NO_JOB,
  },
  getTechnicalReportPage: {
    method: 'GET',
    path: '/v1/programs/{id}/reports/technical/{job}/report.html',
    access: 'operations',
    summary: 'Download a technical report, as a page that needs no other file',
    params: ofJob,
    status: 200,
    response: 'text/html',
    errors: NO_FILE,
  },
  getTechnicalReportArchive: {
    method: 'GET',
    path: '/v1/programs/{id}/reports/technical/{job}/report.zip',
    access: 'operations',
    summary: 'Download that page, with a CSV file for each of its tables',
    params: ofJob,
    status: 200,
    response: 'application/zip',
    errors: NO_FILE,
  },
  getItemStatistics: {
    method: 'GET',
    path: '/v1/programs/{id}/item-statistics',
    access: 'operations',
    summary: "Get the technical report's statistics of the items that have been given",
    description:
      'They are over the newest 50,000 sessions. For a large program, the answer may be a minute old.',
    params: ofProgram,
    query: z.strictObject({ itemId: schemas.text(1000).optional().describe('Only this item.') }),
    status: 200,
    response: z.object({
      tests: z.int().describe('Those that have a result, and are not invalidated.'),
      asOf: z.iso.datetime().describe('When the sessions were read.'),
      truncated: z.boolean().describe('Older sessions were left out.'),
      items: z.array(itemStatistics),
      fieldTestItems: z
        .array(itemStatistics)
        .describe('Each in its current round. An item that was promoted is in both lists.'),
    }),
    errors: NO_PROGRAM,
  },
} as const;
