import { DifAnalysis, UnknownGroupError, type DifReport, type GroupVariable } from '@umbra/dif';
import { modelResponses, type TakenTest } from '@umbra/scoring';
import { z } from 'zod';
import { defineReport, ReportOptionError } from './report';

/** Each is written as variable=label. */
export const referenceGroups = z.array(z.string().max(300)).max(100).readonly().default([]);

/** The answer to a request that waits must come well before a proxy or the client gives up. */
export const AWAITED_LIMITS = { sessions: 50_000, seconds: 60 };

/** Differential item functioning between the groups that tests were labelled with. */
export const difReport = defineReport({
  options: z.strictObject({ referenceGroup: referenceGroups }),
  selection: () => ({ labelled: true, currentRounds: true, limits: AWAITED_LIMITS }),

  async run(tests, { program }, { referenceGroup }): Promise<DifReport> {
    const analysis = new DifAnalysis(program.settings.prior);
    for await (const test of tests) addToDif(analysis, test, test.groups ?? {});
    const variables = difVariablesOf(analysis, referenceGroup);
    return analysis.reportOn(variables);
  },
});

export function addToDif(
  analysis: DifAnalysis,
  test: TakenTest,
  groups: Readonly<Record<string, string>>,
): void {
  const { program, grid } = test.version;
  const fieldTest = test.responses.flatMap(({ role, itemId, score }) =>
    role === 'field-test' && score !== null ? [{ itemId, score }] : [],
  );
  analysis.add(
    { itemIds: program.itemIds, grid },
    { groups, responses: modelResponses(test), fieldTest },
  );
}

export function difVariablesOf(
  analysis: DifAnalysis,
  referenceGroup: readonly string[],
): GroupVariable[] {
  try {
    return analysis.variables(referenceGroup);
  } catch (error) {
    if (!(error instanceof UnknownGroupError)) throw error;
    throw new ReportOptionError('referenceGroup', error.message);
  }
}
