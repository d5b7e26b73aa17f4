import { Progress, Text } from '@mantine/core';
import { useState, type ReactNode } from 'react';
import { counted, labelOf, moment, percent } from '../../format';
import { useGet, useStaff } from '../../live/queries';
import { ActionButton } from '../../parts/action-form';
import { controls, DataTable, numbers, times, type Column } from '../../parts/data-table';
import { IfMayChange } from '../../parts/if-may-change';
import { Link, Notice, Page, Panel, Tag } from '../../parts/layout';
import { Loaded } from '../../parts/loaded';
import { href } from '../../router';
import { effectOf, type Correction } from './correction';
import { correctionAction, CorrectionForm } from './correction-form';

export function CorrectionsView({ id, itemId = '' }: { id: string; itemId?: string }): ReactNode {
  // Fetch at every status update: a correction's job also advances through tests that it leaves
  // unchanged, which adds nothing to the log.
  const query = useGet('/v1/programs/{id}/corrections', { path: { id } }, 'update');
  const [ordered, setOrdered] = useState<Correction | null>(null);
  const latest =
    query.data?.corrections.find(({ number }) => number === ordered?.number) ?? ordered;
  return (
    <Page
      title="Corrections"
      note={`Change how an item counts, in every test of ${id} that has it`}
    >
      {latest && <Ordered program={id} correction={latest} />}
      <IfMayChange>
        <CorrectionForm id={id} itemId={itemId} onOrdered={setOrdered} />
      </IfMayChange>
      <Panel title="All corrections">
        <Loaded query={query}>
          {({ corrections }) => (
            <CorrectionsTable program={id} corrections={corrections} onOrdered={setOrdered} />
          )}
        </Loaded>
      </Panel>
    </Page>
  );
}

/** A running test has the item too, but no result to revise, so no total is given. */
function revisedOf(program: string, { number, revised }: Correction): ReactNode {
  return revised ? (
    <Link to={href('programs', program, 'corrections', String(number), 'changes')}>
      {counted(revised, 'result')} revised
    </Link>
  ) : (
    'No result revised'
  );
}

function Ordered({ program, correction }: { program: string; correction: Correction }): ReactNode {
  const { number, itemId, status, progress } = correction;
  const isDone = status === 'done';
  return (
    <Notice
      tone={isDone ? 'good' : 'info'}
      title={`Correction ${number} is ${isDone ? 'done' : 'under way'}`}
    >
      <Link to={href('programs', program, 'items', itemId)}>Item {itemId}</Link>:{' '}
      {effectOf(correction)}.{' '}
      {isDone ? (
        <>{revisedOf(program, correction)}.</>
      ) : (
        `${percent(progress)} so far. It goes on if you leave this page.`
      )}
    </Notice>
  );
}

function progressOf(program: string, correction: Correction): ReactNode {
  const { number, status, progress } = correction;
  if (status === 'waiting') return <Tag tone="plain">Waiting its turn</Tag>;
  if (status === 'running')
    return (
      <>
        <Tag tone="info">Running, {percent(progress)}</Tag>
        <Progress mt={4} value={100 * progress} aria-label={`Progress of correction ${number}`} />
      </>
    );
  return (
    <>
      <Tag tone="good">Done</Tag>
      <Text size="xs" c="dimmed">
        {revisedOf(program, correction)}
      </Text>
    </>
  );
}

function CorrectionsTable({
  program,
  corrections,
  onOrdered,
}: {
  program: string;
  corrections: readonly Correction[];
  onOrdered: (correction: Correction | null) => void;
}): ReactNode {
  const nameOf = useStaff();
  const columns: Column<Correction>[] = [
    numbers('No.', ({ number }) => number),
    {
      name: 'Item',
      value: ({ itemId }) => itemId,
      show: ({ itemId }) => <Link to={href('programs', program, 'items', itemId)}>{itemId}</Link>,
      width: 80,
    },
    {
      name: 'What',
      value: (correction) =>
        effectOf(correction) +
        (correction.startedBefore
          ? `, in tests started before ${moment(correction.startedBefore)}`
          : ''),
      width: 150,
    },
    {
      name: 'Reason',
      value: ({ reason }) => reason,
      show: ({ reason }) => <Text size="sm">{reason}</Text>,
      width: 150,
    },
    { name: 'By', value: ({ by }) => nameOf(by) },
    times('When', ({ at }) => at),
    {
      name: 'Progress',
      value: ({ status }) => labelOf(status),
      show: (correction) => progressOf(program, correction),
      width: 120,
    },
    {
      name: 'In force',
      value: ({ action, inForce }) => (action === 'restore' ? null : inForce ? 'Yes' : 'No longer'),
    },
    controls('Undo', ({ itemId, inForce, number }) => {
      // Umbra undoes an item's corrections together, so only the newest of them has the button.
      const standing = corrections.filter((one) => one.itemId === itemId && one.inForce);
      return (
        inForce &&
        standing.at(-1)?.number === number && (
          <ActionButton
            size="compact-xs"
            aria-label={`Undo ${standing.length > 1 ? `all ${standing.length} corrections` : 'the correction'} of item ${itemId}`}
            action={() => correctionAction(program, { itemId, action: 'restore' }, onOrdered)}
          >
            {standing.length > 1 ? `Undo all ${standing.length}` : 'Undo'}
          </ActionButton>
        )
      );
    }),
  ];
  return (
    <DataTable
      name="Corrections"
      rows={corrections}
      columns={columns}
      keyOf={({ number }) => number}
      sort={{ by: 'No.', descending: true }}
      empty="No item has been corrected."
    />
  );
}
