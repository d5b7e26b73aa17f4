import { detailsOf, type EventData, type NewEvent } from '@umbra/events';
import { scoreOfOption } from '@umbra/program';
import { codedScoreProblem } from '@umbra/scoring';
import { itemOf } from '@umbra/session';
import type { ProgramVersion } from '../program-version';
import { isNearlyEqual } from '../state/report';
import { draftAt, responseAt, type RecordedResponse } from '../state/result-state';
import type { Session } from '../state/session';
import { SessionError } from '../state/session-error';
import { defineCommand } from './define-command';

/**
 * A response as a platform sends it. Its score counts from `lowestScore`. It is null for a skipped or
 * a pending item, and for an option that the answer key is to score.
 */
export type SentResponse = Omit<
  RecordedResponse,
  'score' | 'timing' | 'scoredByKey' | 'keyScore'
> & {
  readonly score: number | null;
  readonly pending?: boolean;
};

interface Answer {
  readonly response: SentResponse;
}

export const responseCommands = {
  RecordResponse: defineCommand<Answer>({
    decide: (session, { response }, version) => recordResponse(session, response, version),
    behind: { ResponseRecorded: (data, _, version) => ({ response: asSent(data, version) }) },
  }),

  /** Keeps an answer that may change until its stage is left. */
  SaveAnswer: defineCommand<Answer>({
    decide: (session, { response }, version) => saveAnswer(session, response, version),
    behind: { AnswerSaved: (data, _, version) => ({ response: asSent(data, version) }) },
  }),
};

function recordResponse(session: Session, sent: SentResponse, version: ProgramVersion): NewEvent[] {
  const { position } = sent;
  const [response, draft] = [asRecorded(sent, version), draftAt(session, position)];
  if (isSame(responseAt(session, position), response)) return [];
  checkItemIsOpen(session, sent);
  checkScore(sent, version);
  if (draft && !isSame(draft, response))
    throw new SessionError('conflict', 'score', `Position ${position} has another saved answer.`);
  // A saved answer becomes a response when its session ends, even in a pause.
  if (!draft) checkIsNotPaused(session);
  const timing = timingAt(session, position);
  return [{ type: 'ResponseRecorded', data: { ...response, ...(timing && { timing }) } }];
}

function saveAnswer(session: Session, sent: SentResponse, version: ProgramVersion): NewEvent[] {
  const response = asRecorded(sent, version);
  if (isSame(responseAt(session, sent.position) ?? draftAt(session, sent.position), response))
    return [];
  checkItemIsOpen(session, sent);
  checkScore(sent, version);
  checkIsNotPaused(session);
  return [{ type: 'AnswerSaved', data: response }];
}

/** The log's scores always count from 0. A score that was sent counts, even if the key gives another. */
function asRecorded(sent: SentResponse, { program }: ProgramVersion): EventData<'AnswerSaved'> {
  const { lowestScore } = program.settings;
  const { position, itemId, option } = sent;
  const score = sent.pending ? null : (sent.score ?? lowestScore) - lowestScore;
  const response = { position, itemId, score, ...detailsOf(sent) };
  const key = program.answerKeys.get(itemId);
  if (!option) return response;
  // Without a key, `checkScore` refuses an option that has no score.
  if (!key) return leavesScoringToKey(sent) ? { ...response, scoredByKey: true } : response;
  const keyScore = scoreOfOption(key, option);
  if (leavesScoringToKey(sent)) return { ...response, score: keyScore, scoredByKey: true };
  return keyScore === score ? response : { ...response, keyScore };
}

function leavesScoringToKey({ option, score, pending }: SentResponse): boolean {
  return Boolean(option) && score === null && !pending;
}

/** A recorded response or a saved answer, as the platform would send it. */
export function asSent(response: RecordedResponse, version: ProgramVersion): SentResponse {
  const { position, itemId, score } = response;
  const sent = { position, itemId, ...detailsOf(response) };
  if (score === null) return { ...sent, score, pending: true };
  if (response.scoredByKey) return { ...sent, score: null };
  return { ...sent, score: score + version.program.settings.lowestScore };
}

function timingAt(
  { interruptedUpTo, start }: Session,
  position: number,
): RecordedResponse['timing'] {
  if (position <= interruptedUpTo) return 'interrupted';
  return (start.timeMultiplier ?? 1) > 1 ? 'extended' : undefined;
}

function isSame(recorded: RecordedResponse | undefined, response: RecordedResponse): boolean {
  return (
    recorded?.itemId === response.itemId &&
    recorded.score === response.score &&
    // Otherwise the answer to a repeat with a score would tell the platform what the key gave.
    recorded.scoredByKey === response.scoredByKey &&
    isNearlyEqual(detailsOf(recorded), detailsOf(response), 0)
  );
}

function checkIsNotPaused({ paused }: Session): void {
  if (paused) throw new SessionError('conflict', 'id', 'The session is paused. Resume it first.');
}

export function checkItemIsOpen(
  session: Session,
  { position, itemId }: Pick<SentResponse, 'position' | 'itemId'>,
): void {
  const { pending, shown } = session;
  const wrongPosition = (message: string): SessionError =>
    new SessionError('conflict', 'position', message);
  if (responseAt(session, position))
    throw wrongPosition(`Position ${position} already has another response.`);
  if (!pending) throw wrongPosition('The session has ended.');
  if (position < pending.position || position > shown.length) {
    const orLater = shown.length > pending.position ? `, or up to ${shown.length}` : '';
    throw wrongPosition(`The next response is at position ${pending.position}${orLater}.`);
  }
  const expected = shown[position - 1].itemId;
  if (itemId !== expected)
    throw new SessionError(
      'conflict',
      'itemId',
      `The item at position ${position} is "${expected}".`,
    );
}

function checkScore(sent: SentResponse, version: ProgramVersion): void {
  const { itemId, score } = sent;
  if (leavesScoringToKey(sent) && !version.program.answerKeys.has(itemId))
    throw new SessionError(
      'invalid',
      'score',
      `${version.program.settings.answerKey ? `Item "${itemId}" has no answer key` : 'The program has no answerKey'}, so send a score or "pending": true with the option.`,
    );
  const item = itemOf(version.program, version.item(itemId));
  const { lowestScore } = version.program.settings;
  const problem = score !== null && codedScoreProblem(item, score, lowestScore);
  if (!problem) return;
  // One response cannot show how a platform codes them all, so this names the setting and advises nothing.
  const mayCountFromOne = lowestScore === 0 && !codedScoreProblem(item, score, 1);
  throw new SessionError(
    'invalid',
    'score',
    `Item "${itemId}" cannot have the score ${score}: ${problem}${mayCountFromOne ? ', as lowestScore is 0' : ''}.`,
  );
}
