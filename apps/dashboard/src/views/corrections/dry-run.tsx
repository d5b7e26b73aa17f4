import { Stack, Text } from '@mantine/core';
import { useMemo, type ReactNode } from 'react';
import { counted, scaled, signed, whole } from '../../format';
import { DataTable, numbers, type Column } from '../../parts/data-table';
import { Figure, Link, Tag } from '../../parts/layout';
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

function columnsOf(program: string, sessions: readonly Movement[]): Column<Movement>[] {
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
    { name: 'Now', value: ({ before }) => resultInBrief(before) },
    { name: 'Would be', value: ({ after }) => resultInBrief(after) },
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

/** Whose results a correction would move. */
export function DryRun({
  program,
  preview: { tests, running, moved, meanChange, largestChange, levelChanges, sessions },
  itemId,
}: {
  program: string;
  preview: Preview;
  itemId: string;
}): ReactNode {
  const columns = useMemo(() => columnsOf(program, sessions), [program, sessions]);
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
          label="Results that would change"
          value={whole(moved)}
          note={`of ${counted(tests, 'ended test')} with the item`}
        />
        <Figure
          label="Would change level"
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
        <Figure
          label="Running with the item"
          value={whole(running)}
          note="They are corrected too"
        />
      </div>
      <div>
        <DataTable
          name="Who would move"
          about={{
            Item: itemId,
            Incomplete:
              sessions.length < moved ? `${sessions.length} of ${moved} tests` : undefined,
          }}
          height={320}
          rows={sessions}
          columns={columns}
          keyOf={({ id }) => id}
          empty="No result would change."
        />
      </div>
    </Stack>
  );
}
