import type { Settings } from '@umbra/program';
import { SessionError } from '../state/session-error';

/** One of an examinee's sessions in a program. */
export interface ExamineeSession {
  readonly id: string;
  readonly isOpen: boolean;
}

type Rule = Settings['sessions']['secondStart'];

/** Refuses a new session that the setting `sessions.secondStart` does not allow beside the examinee's others. */
export function checkMayStart(rule: Rule, others: readonly ExamineeSession[]): void {
  checkMayRun(rule, others, 'examineeId');
  if (rule === 'refuse-always' && others.length > 0)
    throw new SessionError('conflict', 'examineeId', 'The examinee has already taken this test.');
}

/** Only `allow` lets an examinee have two open sessions, whether by a start or by a reopening. */
export function checkMayRun(rule: Rule, others: readonly ExamineeSession[], field: string): void {
  const open = others.find(({ isOpen }) => isOpen);
  if (open && rule !== 'allow')
    throw new SessionError(
      'conflict',
      field,
      `The examinee already has the open session ${open.id}.`,
    );
}
