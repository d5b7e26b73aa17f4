import { lastEvent, readExamineeIds, type Sql } from '@umbra/event-store';
import { historyTypeOf, staffActionOf, streams, type NewEvent } from '@umbra/events';
import { warning, type Basis, type Forecast, type Sentence } from '@umbra/service';
import {
  outcomeOf,
  revisionOf,
  type Change,
  type Outcome,
  type ProgramVersion,
  type Session,
} from '@umbra/session-record';
import { counted } from '@umbra/tables';

type Result = Outcome['result'];

/** What staff decide on. Answers are left out, so that a running test does not void a dry run. */
export function basisOf(session: Session, { program }: ProgramVersion): Basis {
  const { paused, invalidated, idle, laterScores, withdrawn } = session;
  const { status, result } = outcomeOf(session, program);
  const words = [
    { active: paused ? 'paused' : 'under way', completed: 'finished', abandoned: 'unfinished' }[
      status
    ],
    result && `its result is ${resultInBrief(result)} (revision ${result.revision})`,
    invalidated && 'it is invalidated',
  ];
  return {
    state: [status, idle.version, invalidated, laterScores, withdrawn.length, revisionOf(session)],
    inWords: `The test is ${words.filter(Boolean).join(', and ')}.`,
  };
}

export async function forecastOf(
  sql: Sql,
  before: Session,
  { session: after, events }: Change,
  version: ProgramVersion,
): Promise<Forecast> {
  const basis = basisOf(before, version);
  // The cached session may hold an identifier that has been erased since.
  const examineeId = (await readExamineeIds(sql, [before.id])).get(before.id);
  const pause =
    before.paused && (await lastEvent(sql, streams.session(before.id), 'SessionPaused'));
  const [from, to] = [before, after].map((one) => outcomeOf(one, version.program).result);
  return {
    basis,
    changes: events.length > 0,
    consequences: [
      `This concerns ${examineeId} alone, in ${before.program}. ${basis.inWords}`,
      pause &&
        `It was paused at ${pause.recordedAt.toISOString()}${pause.data.reason ? `, for: ${pause.data.reason}` : '.'}`,
      ...events.flatMap((event) => consequencesOf(event, before, version)),
      ...resultChanges(from, to),
    ],
  };
}

export function pauseLimitOf(seconds: number): string {
  const [unit, size] =
    seconds % 3600 === 0 ? ['hour', 3600] : seconds >= 120 ? ['minute', 60] : ['second', 1];
  const limit = counted(Math.floor(seconds / size), unit);
  return `A test that is not resumed within ${limit} ends unfinished.`;
}

function consequencesOf(event: NewEvent, before: Session, { program }: ProgramVersion): Sentence[] {
  switch (event.type) {
    case 'SessionPaused':
      return [
        before.paused
          ? 'The test stays paused when its room is resumed.'
          : 'The test takes no answer until it is resumed.',
        pauseLimitOf(event.data.idleSeconds),
      ];
    case 'SessionResumed':
      return ['The pause ends, and the test taker can answer again.'];
    case 'SessionReopened':
      return ['The test goes on at the item where it stood, with every answer kept.'];
    case 'ItemWithdrawn':
      return [
        `Item ${event.data.itemId}, at position ${event.data.position}, is taken off the screen and not scored. This cannot be undone.`,
        'Others still get the item, until it is quarantined.',
      ];
    case 'ResponseScored': {
      const { position, itemId, previous, score } = event.data;
      const { lowestScore } = program.settings;
      const answer = `Answer ${position} (item ${itemId})`;
      return [
        previous === null
          ? `${answer} is pending, and gets the score ${score + lowestScore}.`
          : warning(
              `${answer} already has the score ${previous + lowestScore}. It is changed to ${score + lowestScore}.`,
            ),
      ];
    }
    case 'SessionInvalidated':
      return [
        warning('Its result is marked as void, and must not be reported. This can be taken back.'),
        !before.ending && 'The test itself is not stopped.',
      ];
    case 'SessionReinstated':
      return ['Its result may be reported again.'];
    case 'ResultRevised':
      return [`The results feed gets revision ${event.data.revision}.`];
    case 'SessionCompleted':
      return [warning('No item is left to give, so the test ends.')];
    default:
      return [
        historyTypeOf(event.type) &&
          `It is recorded as: ${staffActionOf(event.type, event.data, new Date()).description}.`,
      ];
  }
}

function resultChanges(from: Result, to: Result): Sentence[] {
  if (!from) return [to && `Its result becomes ${resultInBrief(to)}.`];
  if (!to) return [warning(`Its result, ${resultInBrief(from)}, is withdrawn.`)];
  const text = `Its result goes from ${resultInBrief(from)} to ${resultInBrief(to)}.`;
  return [resultInBrief(from) !== resultInBrief(to) && { text, warning: from.level !== to.level }];
}

/** As in "512 (Pass, provisional)". */
function resultInBrief({ theta, scaled, level, provisional }: NonNullable<Result>): string {
  const notes = [level, provisional && 'provisional'].filter(Boolean).join(', ');
  const score = scaled === undefined ? theta.toFixed(2) : Number(scaled.toFixed(2));
  return notes ? `${score} (${notes})` : String(score);
}
