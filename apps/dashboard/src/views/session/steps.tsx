import type { ReactNode } from 'react';
import type { Step } from '../../charts/session';
import { fixed } from '../../format';
import { DataTable, numbers, type Column } from '../../parts/data-table';
import { Link, Panel, tagList, type Tone } from '../../parts/layout';
import { href } from '../../router';
import type { HistoryEntry, Session } from './outcome';

function notesOf(
  { position, role, kept, pending, saved, sentScore, keyScore, correction }: Step,
  history: readonly HistoryEntry[],
): [Tone, string][] {
  const notes: [Tone, string][] = [];
  for (const { withdrawn } of history)
    if (withdrawn?.position === position) notes.push(['info', `Replaces ${withdrawn.itemId}`]);
  if (saved) notes.push(['info', 'Saved, may still change']);
  if (pending) notes.push(['warn', 'Pending']);
  if (sentScore !== undefined)
    notes.push(['info', sentScore === null ? 'Scored later' : `Changed from ${sentScore}`]);
  if (keyScore !== undefined) notes.push(['warn', `The answer key gives ${keyScore}`]);
  if (correction?.action === 'drop') notes.push(['info', 'Corrected: does not count']);
  else if (correction)
    notes.push([
      'info',
      correction.countsAs === null ? 'Corrected' : `Corrected: counts as ${correction.countsAs}`,
    ]);
  if (kept) notes.push(['warn', 'Kept in spite of quarantine']);
  if (role === 'field-test') notes.push(['plain', 'Field test']);
  return notes;
}

function columnsOf(
  program: string,
  steps: readonly Step[],
  history: readonly HistoryEntry[],
): Column<Step>[] {
  const changed = ({ position, shadowTest }: Step): number | null => {
    const before = steps.findLast((step) => step.position < position && step.shadowTest.length > 0);
    return before && shadowTest.length > 0
      ? shadowTest.filter((itemId) => !before.shadowTest.includes(itemId)).length
      : null;
  };
  return [
    numbers('Position', ({ position }) => position),
    {
      name: 'Item',
      value: ({ itemId }) => itemId,
      show: ({ itemId, role }) => (
        <Link
          to={href('programs', program, role === 'operational' ? 'items' : 'field-test', itemId)}
        >
          {itemId}
        </Link>
      ),
      width: 80,
    },
    ...(steps.some(({ option }) => option)
      ? [{ name: 'Option', value: ({ option }: Step) => option ?? null }]
      : []),
    numbers('Score', ({ score }) => score),
    {
      name: 'Note',
      value: (step) =>
        notesOf(step, history)
          .map(([, note]) => note)
          .join(', ') || null,
      show: (step) => tagList(notesOf(step, history)),
    },
    numbers('Seconds', ({ seconds }) => seconds),
    numbers('Estimate', ({ after }) => after?.theta ?? null, fixed),
    numbers('Error', ({ after }) => after?.se ?? null, fixed),
    numbers('Newly planned', changed),
  ];
}

export function StepsPanel({
  session: { id, program, steps, lowestScore },
  history,
}: {
  session: Session;
  history: readonly HistoryEntry[];
}): ReactNode {
  return (
    <Panel
      title="Steps"
      note={`${lowestScore > 0 ? `Scores count from ${lowestScore}. ` : ''}The estimates are those of the time. A later change does not alter them.`}
    >
      <DataTable
        name="Steps"
        about={{ Session: id }}
        rows={steps}
        columns={columnsOf(program, steps, history)}
        keyOf={({ position }) => position}
        empty="There is none."
      />
    </Panel>
  );
}
