import { Group, Stack, Text } from '@mantine/core';
import type { ReactNode } from 'react';
import { itemsInBrief, moment } from '../../format';
import { actionRequest } from '../../live/action-request';
import { useStaff } from '../../live/queries';
import { ActionButton } from '../../parts/action-form';
import { DataTable, times, type Column } from '../../parts/data-table';
import { DECISIONS, type Decision, type FieldTestItem } from '../../parts/field-test-status';
import { Notice, Panel, tagList } from '../../parts/layout';
import { Problems } from '../../parts/problems';

const VERBS: [Decision, string][] = [
  ['accepted', 'Accept'],
  ['sent-back', 'Send back'],
  ['rejected', 'Reject'],
];

/** What staff can do with these items. With `stimulusId`, they are judged as that passage's set. */
export function ReviewButtons({
  id,
  items,
  stimulusId,
  onDone,
}: {
  id: string;
  items: readonly FieldTestItem[];
  stimulusId?: string;
  onDone?: () => void;
}): ReactNode {
  const itemIds = items.map(({ itemId }) => itemId);
  const choice = stimulusId === undefined ? { itemIds } : { stimulusId };
  const subject = stimulusId === undefined ? itemsInBrief(itemIds) : `the set ${stimulusId}`;
  const hasEnded = ({ status }: FieldTestItem): boolean =>
    status === 'retracted' || status === 'promoted';
  const labelOf = (verb: string): string | undefined => stimulusId && `${verb} ${subject}`;
  const mayReview = items.every(({ status }) => status !== 'promoted');
  const mayRestart =
    items.length > 0 &&
    (stimulusId === undefined
      ? items.every(hasEnded)
      : items.some(({ review }) => review?.decision === 'sent-back') || items.every(hasEnded));
  return (
    <Group gap={6}>
      {mayReview &&
        VERBS.map(([decision, verb]) => (
          <ActionButton
            key={decision}
            size="xs"
            disabled={items.every(({ defect }) => decision === 'accepted' && defect)}
            aria-label={labelOf(verb)}
            action={() => ({
              title: `${verb} ${subject}?`,
              confirm: `Yes, ${verb.toLowerCase()}`,
              danger: decision === 'rejected',
              request: actionRequest(
                'post',
                '/v1/programs/{id}/field-test/reviews',
                { path: { id } },
                { ...choice, decision },
              ),
              done: (result) => {
                onDone?.();
                return `${DECISIONS[decision][1]}: ${itemsInBrief(result.itemIds)}`;
              },
            })}
          >
            {verb}
          </ActionButton>
        ))}
      {mayRestart && (
        <ActionButton
          size="xs"
          aria-label={labelOf('Field-test again')}
          action={() => ({
            title: `Field-test ${subject} again?`,
            confirm: 'Yes, start a new round',
            request: actionRequest(
              'post',
              '/v1/programs/{id}/field-test/rounds',
              { path: { id } },
              choice,
            ),
            details: ({ problems }) => <Problems name="Warnings" problems={problems} />,
            done: ({ version }) => {
              onDone?.();
              return {
                title: `The new round is in version ${version}`,
                text: 'Test takers get it once that version has warmed up.',
              };
            },
          })}
        >
          Field-test again
        </ActionButton>
      )}
    </Group>
  );
}

/** One item's decision, on its own page. */
export function ReviewPanel({ id, item }: { id: string; item: FieldTestItem }): ReactNode {
  const [{ review }, nameOf] = [item, useStaff()];
  return (
    <Panel title="Data review">
      <Stack gap="sm" align="flex-start">
        {review ? (
          <Notice
            tone={review.decision === 'accepted' ? 'good' : 'warn'}
            title={DECISIONS[review.decision][1]}
          >
            <Text size="sm">
              {moment(review.at)}, by {nameOf(review.by)}: {review.reason}
            </Text>
            {review.decision === 'sent-back' && (
              <Text size="sm">Once it is repaired, field-test it again.</Text>
            )}
          </Notice>
        ) : (
          <Text size="sm">This round has not been reviewed.</Text>
        )}
        <ReviewButtons id={id} items={[item]} />
      </Stack>
    </Panel>
  );
}

export function DecisionsPanel({ items }: { items: readonly FieldTestItem[] }): ReactNode {
  const nameOf = useStaff();
  const rows = items.flatMap(({ itemId, review }) => (review ? { itemId, ...review } : []));
  const columns: Column<(typeof rows)[number]>[] = [
    { name: 'Item', value: ({ itemId }) => itemId },
    {
      name: 'Decision',
      value: ({ decision }) => DECISIONS[decision][1],
      show: ({ decision }) => tagList([DECISIONS[decision]]),
    },
    { name: 'Reason', value: ({ reason }) => reason },
    { name: 'By', value: ({ by }) => nameOf(by) },
    times('When', ({ at }) => at),
  ];
  return (
    rows.length > 0 && (
      <Panel title="Decisions" note="The newest on each item's current round.">
        <DataTable
          name="Decisions"
          rows={rows}
          columns={columns}
          keyOf={({ itemId }) => itemId}
          sort={{ by: 'When', descending: true }}
          empty=""
        />
      </Panel>
    )
  );
}
