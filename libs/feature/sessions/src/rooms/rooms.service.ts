import { Injectable } from '@nestjs/common';
import type { Input, Output, routes } from '@umbra/api';
import { Database, programIds } from '@umbra/event-store';
import { coversProgram, HttpError, type ActionOf, type ApiKey, type Basis } from '@umbra/service';
import type { RequestedCommand } from '@umbra/session-record';
import { counted } from '@umbra/tables';
import { SessionCommandHandler } from '../commands/session-command.handler';
import { pauseLimitOf } from '../commands/session-forecast';
import { ProgramVersions } from '../versions/program-versions';
import {
  findUnknownIds,
  outcomeOfPausing,
  outcomeOfResuming,
  readRoomTests,
  requireOneRoomPause,
  type RoomOutcome,
  type RoomOutcomes,
  type RoomTest,
} from './room';
import { roomConsequences } from './room-consequences';

type Request = Input<typeof routes.pauseRoom>['body'] & Input<typeof routes.resumeRoom>['body'];
type PlannedTest = RoomTest & { readonly outcome: RoomOutcome };

/** So many tests are changed at once, which lets them share commits and leaves room for answers. */
const TESTS_PER_BATCH = 25;

/** Pauses and resumes the tests of a list of people, as when a fire alarm empties their room. */
@Injectable()
export class RoomsService {
  private lastBatch: Promise<unknown> = Promise.resolve();

  constructor(
    private readonly database: Database,
    private readonly sessions: SessionCommandHandler,
    private readonly versions: ProgramVersions,
  ) {}

  action(
    kind: 'pause' | 'resume',
    request: Request,
    key: ApiKey,
  ): ActionOf<typeof routes.pauseRoom> {
    return {
      dryRun: async () => {
        const programs = await this.programsOf(request, key);
        const tests = await this.plan(kind, request, programs);
        const outcomes = await this.outcomesOf(request, programs, tests);
        const isNarrowed = request.program !== undefined || key.programs !== undefined;
        return {
          basis: basisOf(tests),
          changes: tests.some(isChanged),
          consequences: [
            ...roomConsequences(outcomes),
            isNarrowed && {
              text: `${request.program === undefined ? 'Your key' : 'It'} reaches only ${programs.join(', ')}. Any tests that these people have in other programs stay as they are.`,
              warning: outcomes.withoutTest.length > 0,
            },
            request.alone && 'They stay paused when their room is resumed.',
            await this.pauseLimit(tests),
          ],
          ...outcomes,
        };
      },
      carryOut: async (precondition): Promise<Output<typeof routes.pauseRoom>> => {
        const programs = await this.programsOf(request, key);
        const planned = await this.plan(kind, request, programs);
        precondition(basisOf(planned));
        const done: PlannedTest[] = [];
        for (let at = 0; at < planned.length; at += TESTS_PER_BATCH) {
          const batch = planned.slice(at, at + TESTS_PER_BATCH);
          const after = await this.changeBatch(batch, request, key.id);
          done.push(...after.filter((test) => test !== null));
        }
        return {
          changed: done.filter(isChanged).length,
          ...(await this.outcomesOf(request, programs, done)),
        };
      },
    };
  }

  private async programsOf({ program }: Request, key: ApiKey): Promise<string[]> {
    const programs = (await programIds(this.database)).filter(
      (id) => coversProgram(key, id) && id === (program ?? id),
    );
    if (program !== undefined && programs.length === 0)
      throw new HttpError(404, `There is no program "${program}".`);
    return programs;
  }

  private async plan(
    kind: 'pause' | 'resume',
    { examineeIds, pausedFor, alone }: Request,
    programs: readonly string[],
  ): Promise<PlannedTest[]> {
    const tests = await readRoomTests(this.database, programs, examineeIds);
    if (kind === 'resume' && pausedFor === undefined) requireOneRoomPause(tests);
    return tests.map((test) => ({
      ...test,
      outcome:
        kind === 'pause' ? outcomeOfPausing(test, alone) : outcomeOfResuming(test, pausedFor),
    }));
  }

  /**
   * Batches take turns. A request that is sent twice at once would otherwise race itself, and
   * commit its tests in another order than the staff actions list them.
   */
  private changeBatch(
    batch: readonly PlannedTest[],
    request: Request,
    by: string,
  ): Promise<(PlannedTest | null)[]> {
    const changed = this.lastBatch.then(() =>
      Promise.all(batch.map((test) => this.change(test, request, by))),
    );
    this.lastBatch = changed.catch(() => undefined);
    return changed;
  }

  /** Gives the test with what really happened to it. Null if it has ended since it was read. */
  private async change(
    test: PlannedTest,
    { reason, alone }: Request,
    by: string,
  ): Promise<PlannedTest | null> {
    if (!isChanged(test)) return test;
    const isPausing = test.outcome === 'paused';
    const command: RequestedCommand = isPausing
      ? { type: 'PauseSession', by, reason, ...(!alone && { room: true }) }
      : { type: 'ResumeSession', by, reason, pausedAtVersion: test.pause?.version };
    let saved: PlannedTest | undefined;
    try {
      const { paused } = await this.sessions.execute(test.sessionId, command, {
        onSaved: () => (saved = test),
      });
      if (saved) return saved;
      if (isPausing) return { ...test, outcome: 'already-paused' };
      return { ...test, pause: null, outcome: paused ? 'left-paused' : 'not-paused' };
    } catch (error) {
      if (error instanceof HttpError && error.status === 409) return null;
      throw error;
    }
  }

  private async outcomesOf(
    { examineeIds }: Request,
    programs: readonly string[],
    tests: readonly PlannedTest[],
  ): Promise<RoomOutcomes> {
    const found = new Set(tests.map(({ examineeId }) => examineeId));
    const withoutTest = [...new Set(examineeIds)].filter((id) => !found.has(id));
    return {
      tests: tests.map(({ examineeId, sessionId, program, outcome, pause }) => ({
        examineeId,
        sessionId,
        program,
        outcome,
        pausedFor: pause?.reason ?? undefined,
      })),
      withoutTest,
      unknown: await findUnknownIds(this.database, programs, withoutTest),
    };
  }

  /** The shortest limit among the tests that would be paused. */
  private async pauseLimit(tests: readonly PlannedTest[]): Promise<string | null> {
    let seconds = Infinity;
    for (const { program, programVersion, outcome } of tests) {
      if (outcome !== 'paused') continue;
      const version = await this.versions.version(program, programVersion);
      seconds = Math.min(seconds, version.program.settings.sessions.pauseSeconds);
    }
    return Number.isFinite(seconds) ? pauseLimitOf(seconds) : null;
  }
}

function isChanged({ outcome }: PlannedTest): boolean {
  return outcome === 'paused' || outcome === 'resumed';
}

/**
 * Only the reasons of the pauses that would end count. A test that starts, ends or has a break
 * meanwhile must not hold up a whole room.
 */
function basisOf(tests: readonly PlannedTest[]): Basis {
  const ending = tests.filter(({ outcome }) => outcome === 'resumed');
  const reasons = [...new Set(ending.map(({ pause }) => pause?.reason))];
  return {
    state: reasons,
    inWords:
      ending.length > 0
        ? `It would now resume ${counted(ending.length, 'test')}, paused for: ${reasons.join(', ')}`
        : 'None of these tests is in that pause any more.',
  };
}
