import { Button, Progress, Text } from '@mantine/core';
import { useState, type ReactNode } from 'react';
import { counted, moment, percent, whole } from '../../format';
import { useGet, useStaff } from '../../live/queries';
import { DataTable, numbers, type Column } from '../../parts/data-table';
import { IfMayChange } from '../../parts/if-may-change';
import { Link, Notice, Page, Panel, Tag } from '../../parts/layout';
import { Loaded } from '../../parts/loaded';
import { href } from '../../router';
import { effectOf, isStanding, type Correction } from './correction';
import { CorrectionForm, type FormStart } from './correction-form';

export function CorrectionsView({ id, itemId = '' }: { id: string; itemId?: string }): ReactNode {
  // Fetch at every status update: a correction's job also advances through tests that it leaves
  // unchanged, which adds nothing to the log.
  const query = useGet('/v1/programs/{id}/corrections', { path: { id } }, 'update');
  const [form, setForm] = useState<FormStart & { key: number }>({ key: 0, itemId });
  const [ordered, setOrdered] = useState<Correction | null>(null);
  const startAgain = (start: FormStart, last: Correction | null): void => {
    setForm(({ key }) => ({ ...start, key: key + 1 }));
    setOrdered(last);
    scrollTo(0, 0);
  };
  const latest =
    query.data?.corrections.find(({ number }) => number === ordered?.number) ?? ordered;
  return (
    <Page
      title="Corrections"
      note={`Change how an item counts, in every test of ${id} that has it`}
    >
      {latest && <Ordered program={id} correction={latest} />}
      <IfMayChange>
        <CorrectionForm
          key={form.key}
          id={id}
          start={form}
          onOrdered={(correction) => startAgain({ itemId: '' }, correction)}
        />
      </IfMayChange>
      <Panel title="All corrections">
        <Loaded query={query}>
          {({ corrections }) => (
            <CorrectionsTable
              program={id}
              corrections={corrections}
              onUndo={(correction) =>
                startAgain({ itemId: correction.itemId, action: 'restore' }, null)
              }
            />
          )}
        </Loaded>
      </Panel>
    </Page>
  );
}

function revisedOf({ revised, tests }: Correction): string {
  return `${whole(revised)} of ${counted(tests ?? 0, 'test')} revised`;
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
      {isDone
        ? `${revisedOf(correction)}.`
        : `${percent(progress)} so far. It goes on if you leave this page.`}
    </Notice>
  );
}

function CorrectionProgress(correction: Correction): ReactNode {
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
        {revisedOf(correction)}
      </Text>
    </>
  );
}

function CorrectionsTable({
  program,
  corrections,
  onUndo,
}: {
  program: string;
  corrections: readonly Correction[];
  onUndo: (correction: Correction) => void;
}): ReactNode {
  const nameOf = useStaff();
  const standing = (correction: Correction): string | null =>
    correction.action === 'restore'
      ? null
      : isStanding(correction, corrections)
        ? 'Yes'
        : 'No longer';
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
    { name: 'When', value: ({ at }) => at, show: ({ at }) => moment(at) },
    { name: 'Progress', value: ({ status }) => status, show: CorrectionProgress, width: 150 },
    {
      name: 'In force',
      value: standing,
      show: (correction) =>
        isStanding(correction, corrections) ? (
          <>
            Yes{' '}
            <IfMayChange>
              <Button
                ml={4}
                size="compact-xs"
                variant="default"
                aria-label={`Undo correction ${correction.number}`}
                onClick={() => onUndo(correction)}
              >
                Undo
              </Button>
            </IfMayChange>
          </>
        ) : (
          standing(correction)
        ),
      width: 110,
    },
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
