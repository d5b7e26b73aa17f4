import type { EventData } from '@umbra/events';
import { draftAt } from '../state/result-state';
import { SessionError } from '../state/session-error';
import { defineCommand } from './define-command';
import { checkItemIsOpen } from './responses';

interface Withdrawal extends EventData<'ItemWithdrawn'> {
  /** Format 2 let a withdrawal discard the item's saved answer, and the audit must accept that. */
  readonly mayDiscardAnswer?: boolean;
}

export const withdrawalCommands = {
  /** Takes an open item away unscored. The session then awaits a selection for its position. */
  WithdrawItem: defineCommand<Withdrawal>({
    decide(session, { position, itemId, by, reason, mayDiscardAnswer }) {
      if (session.withdrawn.some((one) => one.position === position && one.itemId === itemId))
        return [];
      checkItemIsOpen(session, { position, itemId });
      if (draftAt(session, position) && !mayDiscardAnswer)
        throw new SessionError(
          'conflict',
          'position',
          `Position ${position} has a saved answer, which a replacement would discard. Change the answer, or correct the item.`,
        );
      return [{ type: 'ItemWithdrawn', data: { position, itemId, by, reason } }];
    },
    behind: { ItemWithdrawn: (data) => ({ ...data, mayDiscardAnswer: true }) },
  }),
};
