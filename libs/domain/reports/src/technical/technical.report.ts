import type { DifComparison } from '@umbra/dif';
import type { Prior } from '@umbra/irt';
import { scoringMethodOf, type Settings } from '@umbra/program';
import { fieldTestFitsOf } from '../items/field-test-fits';
import { periodOf } from '../period';
import { defineReport } from '../report';
import { MOST_LISTED, type LeftOutTest } from '../selection';
import { difOf, groupingsOf, groupSectionsOf, type GroupSection, type Variable } from './groups';
import { notesOf } from './notes';
import { technicalReportOptions, type TechnicalReportOptions } from './options';
import { readReportData, type ReportData } from './read-tests';
import type { ScoreUnit } from './score-columns';
import { bandWidthOf } from './scores';
import { sectionOf, type Details, type Section, type SectionContext } from './section';

export type LeftOutReason = 'running' | 'invalidated' | keyof ReportData['leftOut'];

/** The design that some of the tests were taken under. */
export interface VersionRow extends Pick<Settings['scores'], 'scale' | 'levels'> {
  /** Null for a file. */
  readonly version: number | null;
  readonly tests: number;
  readonly items: number;
  readonly models: string[];
  readonly minLength: number;
  readonly maxLength: number;
  readonly estimator: string;
  readonly prior: Prior;
  /** The exposure target. */
  readonly maxRate: number;
}

/** Its own section is that of all tests. */
export interface TechnicalReport extends Section, Details {
  readonly options: TechnicalReportOptions;
  readonly unit: ScoreUnit;
  readonly examinees: number;
  /** The days on which the first and the last test started, in UTC. */
  readonly firstDay: string | null;
  readonly lastDay: string | null;
  readonly versions: VersionRow[];
  /** The period's other tests, each under the first reason that applies. */
  readonly leftOut: Record<LeftOutReason, number>;
  readonly leftOutTests: LeftOutTest<string>[];
  readonly variables: Variable[];
  readonly groups: GroupSection[];
  readonly dif: DifComparison[];
  readonly notes: string[];
}

/** How well a program's test measured in a period, overall and for each group. */
export const technicalReport = defineReport({
  options: technicalReportOptions,
  selection: (options) => ({ period: periodOf(options) }),
  readingShare: 0.7,

  async run(taken, context, options): Promise<TechnicalReport> {
    const data = await readReportData(taken, context.program, options);
    const { sample, tests } = data;
    const groupings = groupingsOf(data, options);
    const dif = difOf(data, groupings, options);
    const shared: SectionContext = {
      data,
      bandWidths: new Map(data.scores.all.map((score) => [score, bandWidthOf(data, score)])),
      fieldTest: fieldTestFitsOf(sample, tests),
      minGroupSize: options.minGroupSize,
      hideKeys: options.hideKeys,
    };

    let done = 0;
    const onDone = (count: number): void =>
      context.onProgress?.((done += count) / Math.max(1, tests.length * (1 + groupings.length)));
    const { section, details } = sectionOf(shared, data);
    const overall = { ...section, ...details() };
    onDone(tests.length);
    const { running, invalidated } = context.leftOut;
    const days = [...new Set(tests.flatMap(({ day }) => day ?? []))].sort();
    return {
      options,
      unit: data.unit,
      examinees: data.examinees,
      firstDay: days.at(0) ?? null,
      lastDay: days.at(-1) ?? null,
      versions: versionRowsOf(data),
      leftOut: { running, invalidated, ...data.leftOut },
      notes: notesOf(data, options, groupings, overall),
      ...overall,
      variables: groupings.map(({ variable, unlabelled, suppressedGroups, suppressedTests }) => ({
        variable,
        unlabelled,
        suppressedGroups,
        suppressedTests,
      })),
      groups: groupings.flatMap((grouping) => groupSectionsOf(shared, grouping, onDone)),
      dif,
      leftOutTests: [...context.leftOutTests, ...data.leftOutTests].slice(0, MOST_LISTED),
    };
  },
});

function versionRowsOf({ versions, tests }: ReportData): VersionRow[] {
  return versions.map((version) => {
    const { program, number } = version;
    const { blueprint, settings } = program;
    const { estimator, prior } = scoringMethodOf(program, 'final');
    return {
      version: number,
      tests: tests.filter((test) => test.version === version).length,
      items: program.items.length,
      models: [...new Set(program.parameters.map(({ model }) => model))].sort(),
      minLength: blueprint.minLength,
      maxLength: blueprint.length,
      estimator,
      prior,
      scale: settings.scores.scale,
      levels: settings.scores.levels,
      maxRate: settings.exposure.maxRate,
    };
  });
}
