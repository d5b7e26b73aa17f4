import { Stack } from '@mantine/core';
import { useEffect, useRef, type ReactNode } from 'react';
import { counted, scaled, signed, whole } from '../../format';
import { DataTable, numbers, type Column } from '../../parts/data-table';
import { Figure, Link, Panel, Tag } from '../../parts/layout';
import { href } from '../../router';
import { resultInBrief } from '../session/outcome';
import type { Preview } from './correction';

type Movement = Preview['sessions'][number];

export const MOST_LISTED = 1000;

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

/** What a correction would do. `children` are the means to apply it. */
export function DryRun({
  program,
  preview: { tests, running, moved, meanChange, largestChange, levelChanges, sessions },
  children,
}: {
  program: string;
  preview: Preview;
  children: ReactNode;
}): ReactNode {
  // Focusing the dry run scrolls it into view. It appears below the form, which may fill the
  // screen.
  const top = useRef<HTMLDivElement>(null);
  useEffect(() => top.current?.focus(), []);
  return (
    <div ref={top} tabIndex={-1} style={{ outline: 'none' }}>
      <Panel
        title="Dry run: nothing has changed yet"
        note={
          sessions.length < moved &&
          `The list has ${whole(sessions.length)} of the ${whole(moved)}: those that change level first, then the largest changes.`
        }
      >
        <Stack gap="sm">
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
              height={320}
              rows={sessions}
              columns={columnsOf(program, sessions)}
              keyOf={({ id }) => id}
              empty="No result would change."
            />
          </div>
          {children}
        </Stack>
      </Panel>
    </div>
  );
}
