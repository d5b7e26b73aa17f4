import { NativeSelect, Text } from '@mantine/core';
import type { Alert } from '@umbra/api';
import type { ReactNode } from 'react';
import { setViewValues, useAddressValues } from '../address-values';
import { counted, moment, whole } from '../format';
import type { ResponseBody } from '../live/api';
import { useGet } from '../live/queries';
import { DataTable, numbers, type Column } from '../parts/data-table';
import { Link, Panel, tagList } from '../parts/layout';
import { Loaded } from '../parts/loaded';
import { href } from '../router';
import { sessionLink } from './screening/screening-page';

type Comparison = ResponseBody<'/v1/alerts/{id}/comparison'>;
type Row = Comparison['items'][number];

const MATCHES = { right: ['plain', 'Both right'], wrong: ['warn', 'Same, not right'] } as const;

function columnsOf(
  program: string,
  names: readonly string[],
  items: readonly Row[],
): Column<Row>[] {
  const answers = items.flatMap((item) => item.answers);
  const ofEach = (column: (name: string, k: number) => Column<Row>): Column<Row>[] =>
    names.map(column);
  return [
    {
      name: 'Item',
      value: ({ itemId }) => itemId,
      show: ({ itemId }) => <Link to={href('programs', program, 'items', itemId)}>{itemId}</Link>,
    },
    {
      name: 'Match',
      value: ({ match }) => (match ? MATCHES[match][1] : ''),
      show: ({ match }) => match && tagList([MATCHES[match]]),
    },
    ...(answers.some(({ option }) => option !== null)
      ? ofEach((name, k) => ({ name: `Option ${name}`, value: (row) => row.answers[k].option }))
      : []),
    ...ofEach((name, k) => numbers(`Score ${name}`, (row) => row.answers[k].score)),
    ...(answers.some(({ seconds }) => seconds !== null)
      ? ofEach((name, k) => numbers(`Seconds ${name}`, (row) => row.answers[k].seconds))
      : []),
    ...ofEach((name, k) => numbers(`Position ${name}`, (row) => row.answers[k].position)),
  ];
}

/** The answers of an alert's test beside those of a test that it agrees with, or of the earlier attempt. */
export function AnswerComparison({ id, program, kind, relatedSessions = [] }: Alert): ReactNode {
  const chosen = useAddressValues().with;
  const { sessionId } =
    relatedSessions.find((one) => one.sessionId === chosen) ?? relatedSessions[0];
  const query = useGet(
    '/v1/alerts/{id}/comparison',
    { path: { id }, query: { with: sessionId } },
    'action',
  );
  const isRetake = kind === 'retake-gain';
  const names = isRetake ? ['now', 'before'] : ['(this)', '(other)'];
  return (
    <Panel
      title={isRetake ? 'The items of both attempts' : 'The answers side by side'}
      note={
        isRetake
          ? 'An item that came again may have been remembered and looked up.'
          : 'Able people share right answers, so the same wrong ones say more. Agreement does not say who copied, or whether both had one source.'
      }
      aside={
        relatedSessions.length > 1 && (
          <NativeSelect
            label="Compare with"
            value={sessionId}
            data={relatedSessions.map((one) => ({ value: one.sessionId, label: one.examineeId }))}
            onChange={(event) => setViewValues({ with: event.target.value })}
          />
        )
      }
    >
      <Loaded query={query}>
        {({ tests: [own, other], items }) => (
          <>
            <Text size="sm" mb="sm">
              This test, of {sessionLink(program, own)}, started at {moment(own.startedAt)}. The{' '}
              {isRetake ? 'earlier attempt' : 'other'}, of {sessionLink(program, other)}, started at{' '}
              {moment(other.startedAt)}. They share {counted(items.length, 'item')}, with the same
              answer on {whole(items.filter(({ match }) => match).length)}, of which{' '}
              {counted(items.filter(({ match }) => match === 'wrong').length, 'is', 'are')} not
              right.
            </Text>
            <DataTable
              name="Answers side by side"
              about={{ 'This test': own.sessionId, 'The other test': other.sessionId }}
              rows={items}
              columns={columnsOf(program, names, items)}
              keyOf={({ itemId }) => itemId}
              empty="The two tests have no item in common."
            />
          </>
        )}
      </Loaded>
    </Panel>
  );
}
