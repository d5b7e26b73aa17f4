import {
  bankItemsOf,
  calibrateBank,
  CalibrationError,
  type BankCalibration,
  type CalibrationRequest,
  type ItemEstimate,
} from '@umbra/bank-calibration';
import type { ItemParameters } from '@umbra/irt';
import { abbreviatedList, counted } from '@umbra/tables';
import { periodOf } from '../period';
import { ReportOptionError, type Report, type ReportContext } from '../report';
import type { LeftOut } from '../selection';
import { readPoolResponses, type PoolResponses } from './pool-responses';

/** Fewer tests cannot tell a change of the items from a change of the test takers. */
const MIN_TESTS = 20;

export interface RecalibrationOptions {
  /** As `periodOf` takes them. */
  readonly from: string;
  readonly to?: string;
  /** Grouping variables. Each combination of their labels gets its own mean and variance. */
  readonly groups?: string[];
  readonly priors: boolean;
}

export interface RecalibratedItem extends ItemEstimate {
  /** The pool's values. */
  readonly previous: ItemParameters;
}

export interface Recalibration extends Omit<BankCalibration, 'items'> {
  readonly tests: number;
  readonly leftOut: LeftOut & { readonly withoutResponses: number };
  readonly items: readonly RecalibratedItem[];
}

/** Estimates the pool's items again from the tests of a period, on the pool's own scale. */
export const recalibrationReport: Report<RecalibrationOptions, Recalibration> = {
  selection: (options) => ({ period: periodOf(options), unflagged: true, currentRounds: true }),
  readingShare: 0.8,

  async run(tests, context, { groups: variables = [], priors }) {
    const { program } = context;
    const responses = await readPoolResponses(tests, program, variables);
    const { matrix, groups, withoutResponses } = responses;
    const leftOut = { ...context.leftOut, withoutResponses };
    requireEnoughTests(groups.length, leftOut);
    if (variables.length > 0 && groups.every((label) => label === null))
      throw new ReportOptionError(
        'groups',
        `None of these tests has a label for ${variables.join(' or ')}.`,
      );

    const request = {
      items: bankItemsOf(program).slice(0, program.itemIds.length),
      responses: matrix,
      ...(variables.length > 0 && { groups }),
      settings: program.settings,
      priors,
    };
    const fit = await calibrateOrRefuse(request, context);
    return {
      ...fit,
      tests: groups.length,
      leftOut,
      items: fit.items.map((estimate, item) => ({
        ...estimate,
        problem: problemOf(estimate, responses.corrected.has(item)),
        previous: program.parameters[item],
      })),
      warnings: [...fit.warnings, ...restatedWarning(program.itemIds, responses)],
    };
  },
};

function requireEnoughTests(tests: number, leftOut: Recalibration['leftOut']): void {
  if (tests >= MIN_TESTS) return;
  const others = Object.values(leftOut).reduce((sum, count) => sum + count);
  throw new ReportOptionError(
    'from',
    [
      `The period has ${counted(tests, 'test')} that can be used, and a recalibration needs at least ${MIN_TESTS}.`,
      ...(others > 0
        ? [
            `It leaves out ${counted(others, 'other')}, as running, invalidated, flagged or without a response that counts.`,
          ]
        : []),
      'Choose an earlier date, or wait for more tests.',
    ].join(' '),
  );
}

async function calibrateOrRefuse(
  request: CalibrationRequest,
  { onProgress }: ReportContext,
): Promise<BankCalibration> {
  try {
    return await calibrateBank(request, { onProgress });
  } catch (error) {
    throw error instanceof CalibrationError ? new ReportOptionError('from', error.message) : error;
  }
}

/** The estimator cannot know that a correction is why an item has no responses. */
function problemOf({ id, problem }: ItemEstimate, isCorrected: boolean): ItemEstimate['problem'] {
  if (problem?.kind !== 'no-responses' || !isCorrected) return problem;
  return {
    kind: problem.kind,
    message: `A correction has taken all responses to "${id}" out of the recalibration. Only one that exchanges scores leaves them in.`,
  };
}

function restatedWarning(itemIds: readonly string[], { restated }: PoolResponses): string[] {
  if (restated.size === 0) return [];
  const ids = itemIds.filter((_, item) => restated.has(item));
  return [
    `Some tests were taken under a version with other parameters for ${abbreviatedList(ids)}. Their responses count. If an item itself or its key was changed, start from a later date.`,
  ];
}
