import { DifAnalysis, UnknownGroupError, type DifReport } from '@umbra/dif';
import { modelResponses } from '@umbra/scoring';
import { z } from 'zod';
import { defineReport, ReportOptionError } from './report';

/** Differential item functioning between the groups that tests were labelled with. */
export const difReport = defineReport({
  options: z.strictObject({
    /** Each is written as variable=label. */
    referenceGroup: z.array(z.string().max(300)).max(100).readonly().default([]),
  }),
  // The answer to `GET /dif` must come well before a proxy or the client gives up.
  selection: () => ({ labelled: true, limits: { sessions: 50_000, seconds: 60 } }),

  async run(tests, { program }, { referenceGroup }): Promise<DifReport> {
    const analysis = new DifAnalysis(program.settings.prior);
    for await (const test of tests) {
      const { version, groups = {} } = test;
      const fieldTest = test.responses.flatMap(({ role, itemId, score }) =>
        role === 'field-test' && score !== null ? [{ itemId, score }] : [],
      );
      analysis.add(
        { itemIds: version.program.itemIds, grid: version.grid },
        { groups, responses: modelResponses(test), fieldTest },
      );
    }
    try {
      return analysis.report(referenceGroup);
    } catch (error) {
      if (!(error instanceof UnknownGroupError)) throw error;
      throw new ReportOptionError('referenceGroup', error.message);
    }
  },
});
