import { Text } from '@mantine/core';
import type { ReactNode } from 'react';
import { moment } from '../../format';
import { Empty, Link, Tag } from '../../parts/layout';
import { href } from '../../router';
import { effectOf } from '../corrections/correction';
import { END_REASONS, resultInBrief, type HistoryEntry } from './outcome';

const PLAIN_ENTRIES: Partial<Record<HistoryEntry['type'], string>> = {
  pause: 'The test was paused.',
  resumption: 'The test was resumed.',
  reopening: 'The test was reopened.',
  invalidation: 'The test was invalidated.',
  reinstatement: 'The test was reinstated.',
};

export function History({
  program,
  history,
}: {
  program: string;
  history: readonly HistoryEntry[];
}): ReactNode {
  if (history.length === 0)
    return <Empty>The test is under way, and nothing has been changed.</Empty>;
  const hadEnded = (k: number): boolean =>
    history.slice(0, k + 1).findLast(({ type }) => type === 'end' || type === 'reopening')?.type ===
    'end';
  return (
    <ol className="history">
      {history.map((entry, k) => (
        <li key={k}>
          <Text size="sm" fw={600}>
            {whatHappened(program, entry)}
          </Text>
          <Text size="sm" c="dimmed">
            {moment(entry.at)}
            {entry.by !== null && `, by ${entry.byName ?? entry.by}`}
            {entry.reason && `: ${entry.reason}`}
          </Text>
          <Text size="sm">
            {entry.outcome ? (
              <>
                Revision {entry.revision}: {resultInBrief(entry.outcome.result)}{' '}
                {entry.outcome.result?.provisional && <Tag tone="warn">Provisional</Tag>}{' '}
                {entry.outcome.invalidated && <Tag tone="bad">Invalidated</Tag>}
              </>
            ) : hadEnded(k) ? (
              'The result stayed the same.'
            ) : (
              (entry.response ?? entry.correction) && 'The test was still under way.'
            )}
          </Text>
        </li>
      ))}
    </ol>
  );
}

function whatHappened(
  program: string,
  { type, withdrawn, response, correction, outcome, description }: HistoryEntry,
): ReactNode {
  if (withdrawn)
    return `Item ${withdrawn.itemId}, at position ${withdrawn.position}, was replaced and not scored.`;
  if (response) {
    const { position, itemId, previous, score } = response;
    return previous === null
      ? `Answer ${position} (item ${itemId}) got its score, ${score}.`
      : `The score of answer ${position} (item ${itemId}) was changed from ${previous} to ${score}.`;
  }
  if (correction)
    return (
      <>
        <Link to={href('programs', program, 'corrections', String(correction.number), 'changes')}>
          Correction {correction.number}
        </Link>
        , of item {correction.itemId}: {effectOf(correction)}.
      </>
    );
  if (type === 'end') return `Ended. ${outcome?.endReason ? END_REASONS[outcome.endReason] : ''}`;
  return PLAIN_ENTRIES[type] ?? `${description}.`;
}
