import { Screening, type Group, type ScreeningResult } from '@umbra/forensics';
import type { Program } from '@umbra/program';
import type { TakenTest } from '@umbra/scoring';

export interface ScreenedTests {
  readonly result: ScreeningResult;
  /** By the number that a test has in the result. */
  readonly sessionIds: readonly string[];
  /** The sessions that have this label. */
  membersOf(group: Group): string[];
}

/** A `Screening` that knows its tests by their sessions. */
export class SessionScreening {
  private readonly screening: Screening;
  private readonly sessionIds: string[] = [];
  private readonly labels: TakenTest['groups'][] = [];

  constructor(settings: Program['settings']) {
    this.screening = new Screening(settings);
  }

  add(
    test: TakenTest & { sessionId: string },
    options: NonNullable<Parameters<Screening['add']>[1]>,
  ): void {
    const number = this.screening.add(test, options);
    this.sessionIds[number] = test.sessionId;
    this.labels[number] = test.groups;
  }

  finish(suspectItemIds: readonly string[]): ScreenedTests {
    const { sessionIds, labels } = this;
    return {
      result: this.screening.result({ suspectItemIds, isLive: true }),
      sessionIds,
      membersOf: ({ variable, label }) =>
        sessionIds.filter((_, number) => labels[number]?.[variable] === label),
    };
  }
}
