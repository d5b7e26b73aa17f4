import type { Settings } from '@umbra/program';
import type { TakenTest } from '@umbra/scoring';
import { codeAnswers } from './answer-codes';
import { AnswerSheets, inOrderOfTime } from './answer-sheets';
import { judgedVariables } from './group-variables';
import { GroupScreening } from './groups';
import { planPairs } from './pair-plan';
import { findPairs } from './pairs';
import type { ScreeningResult } from './results';
import { findRetakes, type Attempt } from './retakes';

const HOUR_MS = 3_600_000;

export interface TestFacts {
  /** A monitor has flagged it, other than for speededness. */
  readonly flagged?: boolean;
  /** It is from before the span that is screened, and counts only as an earlier attempt. */
  readonly isHistory?: boolean;
  /** Items that the examinee saw elsewhere, such as in another program of the bank. */
  readonly seenItemIds?: Iterable<string>;
}

export interface ScreeningOptions {
  /** The items that may have leaked. */
  readonly suspectItemIds: readonly string[];
  /** If so, tests are compared only within a label and `security.pairHours`. */
  readonly isLive: boolean;
}

/** Looks for what no single test shows: pairs that agree too well, groups that stand out, and retakes that gain too much. */
export class Screening {
  private readonly sheets: AnswerSheets;
  private readonly attempts: Attempt[] = [];
  private readonly flaggedByMonitors = new Set<number>();

  constructor(private readonly settings: Pick<Settings, 'prior' | 'security'>) {
    this.sheets = new AnswerSheets(settings.prior);
  }

  /** Returns the test's number in the result. */
  add(test: TakenTest, { flagged, isHistory = false, seenItemIds = [] }: TestFacts = {}): number {
    const sheet = this.sheets.sheetOf(test);
    this.attempts.push({ ...sheet, isHistory, seenItemIds: [...seenItemIds] });
    if (flagged) this.flaggedByMonitors.add(sheet.number);
    return sheet.number;
  }

  result({ isLive, ...options }: ScreeningOptions): ScreeningResult {
    const { prior, security } = this.settings;
    const { honestFlagRate, groupVariables, pairHours } = security;
    const { items } = this.sheets;
    const suspectItemIds = new Set(options.suspectItemIds);
    const screened = this.attempts.filter((test) => !test.isHistory && test.items.length > 0);
    const coded = codeAnswers(items, inOrderOfTime(screened), prior);
    const variables = judgedVariables(coded.tests, groupVariables);

    const groupScreening = new GroupScreening(coded, variables, prior, honestFlagRate);
    const plan = planPairs(coded.tests, variables, isLive ? pairHours * HOUR_MS : null);
    const pairs = findPairs(
      coded,
      groupScreening.model,
      plan,
      honestFlagRate,
      groupScreening.usual,
    );
    const retakes = findRetakes(this.attempts, { items, suspectItemIds, prior, honestFlagRate });

    const onTests = [...pairs.findings, ...retakes.findings];
    const flagged = new Set([...this.flaggedByMonitors, ...onTests.map(({ test }) => test)]);
    const groups = groupScreening.judge(({ sheet }) => flagged.has(sheet.number), suspectItemIds);
    return {
      tests: screened.length,
      variables,
      isComplete: plan.isComplete,
      ...pairs,
      ...retakes,
      ...groups,
      findings: [...groups.findings, ...onTests],
    };
  }
}
