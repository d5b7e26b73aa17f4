import type { Prior } from '@umbra/irt';
import { probit } from 'simple-statistics';
import type { CodedAnswers, CodedTest } from './answer-codes';
import { fitAnswerModel, type AnswerModel } from './answer-model';
import { flaggedShareOf } from './flagged-share';
import { funnelOf } from './funnel';
import { groupFindingOf } from './group-finding';
import { similarityOfGroups } from './group-similarity';
import { groupSpeeds } from './group-speed';
import { examineesIn, membersByLabel } from './group-variables';
import { hardItems, itemContrastOf, type ItemContrast, type ItemSet } from './item-contrast';
import {
  GROUP_MEASURES,
  MIN_GROUP_SIZE,
  type GroupFinding,
  type GroupResult,
  type MeasureResult,
} from './results';

/** The share of `honestFlagRate` at which an honest group is named, on all measures together. */
const FLAG_RATE_SHARE = 0.1;
/** Honest groups differ by at least these SDs, in logits and in log speed. */
const [LEAST_CONTRAST_SD, LEAST_SPEED_SD] = [0.12, 0.06];
/** At most this share of the tests is kept out of the answer model. */
const MOST_KEPT_OUT = 0.6;

/** One variable's groups. `sets` has their members, and then the other tests as one more group to compare with. */
interface Partition {
  readonly variable: string;
  readonly labels: readonly string[];
  readonly sets: readonly (readonly CodedTest[])[];
}

/** Judges each group of each variable as a whole. */
export class GroupScreening {
  /** Fitted without the groups that stand out, or a large one would make its own answers the norm. */
  readonly model: AnswerModel;
  /** The tests that the model was fitted to. */
  readonly usual: ReadonlySet<CodedTest>;
  private readonly partitions: readonly Partition[];
  private readonly threshold: number;
  private readonly hardItems: ItemSet;

  constructor(
    private readonly coded: CodedAnswers,
    variables: readonly string[],
    prior: Prior,
    private readonly honestFlagRate: number,
  ) {
    // With a rate of 0 no one is named, but the funnel plots still need a limit.
    const rate = Math.max((FLAG_RATE_SHARE * honestFlagRate) / GROUP_MEASURES.length, 1e-9);
    this.threshold = probit(1 - rate);
    this.partitions = variables
      .map((variable) => partitionOf(coded.tests, variable))
      .filter(({ labels }) => labels.length > 0);
    this.hardItems = hardItems(coded, prior);
    const usual = this.usualTests(prior);
    this.usual = new Set(usual);
    this.model = fitAnswerModel(coded, usual, prior);
  }

  judge(
    isFlagged: (test: CodedTest) => boolean,
    suspectItemIds: ReadonlySet<string>,
  ): { groups: GroupResult[]; findings: GroupFinding[] } {
    const { coded, model, usual, threshold, honestFlagRate } = this;
    const [groups, findings]: [GroupResult[], GroupFinding[]] = [[], []];
    if (this.partitions.length === 0) return { groups, findings };
    const speedOf = groupSpeeds(coded.tests, coded.items.length);
    const fitError = 1 / Math.max(usual.size, 1);
    const usualFlagged = [...usual].filter(isFlagged).length;
    const isSuspect = (item: number): boolean => suspectItemIds.has(coded.items[item].id);

    for (const { variable, labels, sets } of this.partitions) {
      const similarity = similarityOfGroups(coded, model, sets, { fitError, threshold });
      const hard = this.contrasts(model, sets, this.hardItems);
      const suspect = this.contrasts(model, suspectItemIds.size > 0 ? sets : [], () => isSuspect);
      const speed = funnelOf(sets.map(speedOf), LEAST_SPEED_SD, threshold);

      labels.forEach((label, g) => {
        const [tests, flaggedTests] = [sets[g].length, sets[g].filter(isFlagged).length];
        const own = sets[g].filter((test) => usual.has(test));
        // Half a flagged test and half an unflagged one keep the rate between 0 and 1.
        const elsewhere =
          (usualFlagged - own.filter(isFlagged).length + 0.5) / (usual.size - own.length + 1);
        const rate = Math.max(elsewhere, honestFlagRate);
        const measures = {
          similarity: similarity[g],
          'hard-items': hard.results[g],
          'suspect-items': suspect.results.at(g) ?? null,
          speed: speed[g] && asRatio(speed[g]),
          'flagged-share': flaggedShareOf(flaggedTests, tests, rate, threshold),
        };
        const flagged = honestFlagRate > 0 && Object.values(measures).some((one) => one?.flagged);
        const group = { variable, label, tests, flaggedTests, measures, flagged };
        groups.push(group);
        const contrasts = {
          'hard-items': hard.contrasts[g],
          'suspect-items': suspect.contrasts[g],
        };
        if (flagged) findings.push(groupFindingOf(group, contrasts, threshold));
      });
    }
    groups.sort((a, b) => Number(b.flagged) - Number(a.flagged) || largestZ(b) - largestZ(a));
    return { groups, findings };
  }

  private contrasts(
    model: AnswerModel,
    sets: Partition['sets'],
    itemSet: ItemSet,
  ): { contrasts: (ItemContrast | null)[]; results: (MeasureResult | null)[] } {
    const contrasts = sets.map((tests) => itemContrastOf(this.coded, model, tests, itemSet));
    return { contrasts, results: funnelOf(contrasts, LEAST_CONTRAST_SD, this.threshold) };
  }

  /** All tests but those of the groups that stand out most under the published parameters. */
  private usualTests(prior: Prior): readonly CodedTest[] {
    const { coded, threshold } = this;
    if (this.partitions.length === 0) return coded.tests;
    const model = fitAnswerModel(coded, coded.tests, prior, { keepsPublished: true });
    const standingOut = this.partitions
      .flatMap(({ labels, sets }) => {
        const similarity = similarityOfGroups(coded, model, sets, { fitError: 0, threshold });
        return labels.map((_, g) => ({ tests: sets[g], z: similarity[g]?.z ?? 0 }));
      })
      .filter(({ z }) => z > threshold)
      .sort((a, b) => b.z - a.z);

    const keptOut = new Set<CodedTest>();
    for (const { tests } of standingOut) {
      const more = tests.filter((test) => !keptOut.has(test));
      if (keptOut.size + more.length > MOST_KEPT_OUT * coded.tests.length) break;
      for (const test of more) keptOut.add(test);
    }
    return coded.tests.filter((test) => !keptOut.has(test));
  }
}

function largestZ({ measures }: GroupResult): number {
  return Math.max(0, ...Object.values(measures).map((measure) => measure?.z ?? 0));
}

function partitionOf(tests: readonly CodedTest[], variable: string): Partition {
  const groups = [...membersByLabel(tests, variable)]
    .filter(([, members]) => examineesIn(members) >= MIN_GROUP_SIZE)
    .sort(([a], [b]) => a.localeCompare(b, 'en', { numeric: true }));
  const sets = groups.map(([, members]) => members);
  const grouped = new Set(sets.flat());
  const rest = tests.filter((test) => !grouped.has(test));
  if (rest.length >= MIN_GROUP_SIZE) sets.push(rest);
  return { variable, labels: groups.map(([label]) => label), sets };
}

/** From log speeds to how many times as fast as the usual group. */
function asRatio({ value, expected, limit, ...judgement }: MeasureResult): MeasureResult {
  const ratioOf = (log: number): number => Math.exp(log - expected);
  return { ...judgement, value: ratioOf(value), expected: 1, limit: ratioOf(limit) };
}
