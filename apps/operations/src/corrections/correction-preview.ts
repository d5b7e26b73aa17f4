import type { Output, routes } from '@umbra/api';
import { scoreOfOption, type AnswerKey, type Settings } from '@umbra/program';
import { evolveResult, outcomeOf, type ResultState } from '@umbra/session-record';
import type { ReachedSession } from './reached-sessions.service';

type Preview = NonNullable<Output<typeof routes.correctItem>['preview']>;
type Movement = Omit<Preview['sessions'][number], 'examineeId'>;

/** Sums up what a dry run finds, and keeps the `limit` sessions that matter most. */
export class CorrectionPreview {
  private readonly totals = { tests: 0, running: 0, moved: 0 };
  private readonly changes = { count: 0, sum: 0, largest: 0 };
  private readonly levelChanges = new Map<string, Preview['levelChanges'][number]>();
  private movements: Movement[] = [];

  private readonly options = { right: 0, wrong: 0, absent: 0 };

  constructor(
    private readonly limit: number,
    private readonly correction?: { readonly itemId: string; readonly key?: AnswerKey },
  ) {}

  add({ state, version: { program }, events }: ReachedSession): void {
    this.totals[state.ending ? 'tests' : 'running']++;
    this.countOption(state);
    if (!events.some(({ type }) => type === 'ResultRevised')) return;
    const [before, after] = [state, events.reduce(evolveResult, state)].map(
      (one) => outcomeOf(one, program).result,
    );
    // A test that has no result still gets a revision, because its estimate changes. It is not
    // counted as moved.
    if (!before && !after) return;

    const change = before && after && after.theta - before.theta;
    const [from, to] = [before?.level ?? null, after?.level ?? null];
    this.count(change, from, to);
    this.movements.push({
      id: state.id,
      invalidated: state.invalidated,
      before,
      after,
      change,
      scaledChange:
        before?.scaled === undefined || after?.scaled === undefined
          ? null
          : after.scaled - before.scaled,
      cutsCrossed: cutsBetween(program.settings.scores.levels, from, to),
    });
    if (this.movements.length > 2 * this.limit + 1000) this.movements = this.mostImportant();
  }

  summary(): Omit<Preview, 'sessions'> & { sessions: Movement[] } {
    const { count, sum, largest } = this.changes;
    return {
      ...this.totals,
      ...(this.correction?.key && { options: this.options }),
      meanChange: count > 0 ? sum / count : null,
      largestChange: count > 0 ? largest : null,
      levelChanges: [...this.levelChanges.values()].sort((a, b) => b.tests - a.tests),
      sessions: this.mostImportant(),
    };
  }

  private countOption({ received, drafts }: ResultState): void {
    const { itemId, key } = this.correction ?? {};
    const response = [...received, ...drafts].find((one) => one.itemId === itemId);
    if (!key || !response) return;
    if (!response.option) this.options.absent++;
    else this.options[scoreOfOption(key, response.option) ? 'right' : 'wrong']++;
  }

  private count(change: number | null, from: string | null, to: string | null): void {
    const { changes } = this;
    this.totals.moved++;
    if (change !== null) {
      changes.count++;
      changes.sum += change;
      if (Math.abs(change) > Math.abs(changes.largest)) changes.largest = change;
    }
    if (from === to) return;
    const key = JSON.stringify([from, to]);
    this.levelChanges.set(key, { from, to, tests: (this.levelChanges.get(key)?.tests ?? 0) + 1 });
  }

  private mostImportant(): Movement[] {
    const changesLevel = ({ before, after }: Movement): number =>
      Number(before?.level !== after?.level);
    const size = ({ change }: Movement): number => Math.abs(change ?? Number.MAX_VALUE);
    return this.movements
      .toSorted((a, b) => changesLevel(b) - changesLevel(a) || size(b) - size(a))
      .slice(0, this.limit);
  }
}

function cutsBetween(
  levels: Settings['scores']['levels'],
  ...names: (string | null)[]
): Movement['cutsCrossed'] {
  const [low, high] = names
    .map((level) => levels.findIndex(({ name }) => name === level))
    .sort((a, b) => a - b);
  return low < 0
    ? []
    : levels
        .slice(low + 1, high + 1)
        .map(({ name, from }) => ({ level: name, from: Number(from) }));
}
