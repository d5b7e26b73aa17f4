import { Stack, Text } from '@mantine/core';
import { useMemo, type ReactNode } from 'react';
import { counted, scaled, signed, whole } from '../../format';
import { DataTable, numbers, type Column } from '../../parts/data-table';
import { Figure, Link, Tag } from '../../parts/layout';
import type { Subject } from '../../parts/table/export';
import { MOST_ROWS } from '../../parts/table/read-rows';
import { href } from '../../router';
import { resultInBrief } from '../session/outcome';
import type { Preview } from './correction';

type Movement = Preview['sessions'][number];

export const MOST_LISTED = MOST_ROWS;

function cutsOf({ cutsCrossed, change }: Movement): string | null {
  if (cutsCrossed.length === 0) return null;
  const cuts = cutsCrossed.map(({ level, from }) => `${level} (${scaled(from)})`).join(', ');
  return `${Number(change) > 0 ? 'Reaches' : 'Falls below'} ${cuts}`;
}

const WORDS = {
  dryRun: {
    table: 'Who would move',
    before: 'Now',
    after: 'Would be',
    results: 'Results that would change',
    levels: 'Would change level',
    none: 'No result would change.',
  },
  done: {
    table: 'Who moved',
    before: 'Before',
    after: 'After',
    results: 'Results that changed',
    levels: 'Changed level',
    none: 'No result has changed.',
  },
};

function columnsOf(
  program: string,
  sessions: readonly Movement[],
  words: typeof WORDS.done,
): Column<Movement>[] {
  const columns: (Column<Movement> | false)[] = [
    {
      name: 'Test taker',
      value: ({ examineeId }) => examineeId,
      show: ({ id, examineeId, invalidated }) => (
        <>
          <Link to={href('programs', program, 'sessions', id)} newTab>
            {examineeId}
          </Link>{' '}
          {invalidated && <Tag tone="bad">Invalidated</Tag>}
        </>
      ),
      width: 160,
    },
    { name: words.before, value: ({ before }) => resultInBrief(before) },
    { name: words.after, value: ({ after }) => resultInBrief(after) },
    sessions.some(({ scaledChange }) => scaledChange !== null) &&
      numbers(
        'Scaled change',
        ({ scaledChange }) => scaledChange,
        (value) => signed(value, scaled),
      ),
    numbers('Ability change', ({ change }) => change, signed),
    sessions.some(({ before, after }) => before?.level ?? after?.level) && {
      name: 'Cut crossed',
      value: cutsOf,
      show: (movement) =>
        cutsOf(movement) && (
          <Tag tone={Number(movement.change) > 0 ? 'good' : 'bad'}>{cutsOf(movement)}</Tag>
        ),
    },
  ];
  return columns.filter((column) => column !== false);
}

/** Whose results a correction would move, or has moved. Only a dry run counts the tests that have the item. */
export function ResultChanges({
  program,
  changes: { tests, running, moved, meanChange, largestChange, levelChanges, sessions },
  about,
}: {
  program: string;
  changes: Omit<Preview, 'tests' | 'running'> & Partial<Preview>;
  about: Subject;
}): ReactNode {
  const words = WORDS[tests === undefined ? 'done' : 'dryRun'];
  const columns = useMemo(() => columnsOf(program, sessions, words), [program, sessions, words]);
  return (
    <Stack gap="sm">
      {sessions.length < moved && (
        <Text size="sm">
          The list has {whole(sessions.length)} of the {whole(moved)}: those that change level
          first, then the largest changes.
        </Text>
      )}
      <div className="figures">
        <Figure
          label={words.results}
          value={whole(moved)}
          note={tests !== undefined && `of ${counted(tests, 'ended test')} with the item`}
        />
        <Figure
          label={words.levels}
          value={whole(levelChanges.reduce((sum, change) => sum + change.tests, 0))}
          note={levelChanges.map(({ from, to, tests: count }, k) => (
            <div key={k}>
              {whole(count)} from {from ?? 'no score'} to {to ?? 'no score'}
            </div>
          ))}
        />
        <Figure
          label="Mean change in ability"
          value={signed(meanChange)}
          note={largestChange !== null && `The largest is ${signed(largestChange)}`}
        />
        {running !== undefined && (
          <Figure
            label="Running with the item"
            value={whole(running)}
            note="They are corrected too"
          />
        )}
      </div>
      <div>
        <DataTable
          name={words.table}
          about={{
            ...about,
            Incomplete:
              sessions.length < moved ? `${sessions.length} of ${moved} tests` : undefined,
          }}
          height={320}
          rows={sessions}
          columns={columns}
          keyOf={({ id }) => id}
          empty={words.none}
        />
      </div>
    </Stack>
  );
}
