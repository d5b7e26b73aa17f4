import { z } from 'zod';
import { jobState, ofProgram } from './common';

import * as schemas from '../schemas';

const ofReport = ofProgram.extend({ name: schemas.text(100).describe('Such as `dif`.') });

export const reports = {
  startReport: {
    method: 'POST',
    path: '/v1/programs/{id}/reports/{name}',
    access: 'operations',
    summary: "Start a report over a program's ended tests, as a job",
    params: ofReport,
    body: z.record(z.string(), z.unknown()).optional().describe("The report's options."),
    status: 202,
    response: z.object({ id: z.string() }),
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
    errors: { 404: 'There is no such job. One is kept for a day, or until an erasure.' },
  },
} as const;
