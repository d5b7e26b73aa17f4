import { Table, Text } from '@mantine/core';
import type { ReactNode } from 'react';
import { TrafficChart } from '../charts/traffic';
import { clock, counted, fixed, whole } from '../format';
import type { Feed, Status } from '../live/feed';
import { DataTable, numbers, type Column } from '../parts/data-table';
import { Figure, Link, Notice, Page, Panel, tagList, type Tone } from '../parts/layout';
import { Loading } from '../parts/loaded';
import { href } from '../router';
import { availabilityInBrief, isClosed, newTestsOf } from './control/program';
import { Verdict } from './verdict';

type Program = Status['programs'][number];

const SERVICE_DESCRIPTIONS: Record<string, string> = {
  selection: 'Delivers the tests',
  exposure: 'Keeps items from overuse',
  calibration: 'Calibrates new items',
  security: 'Watches for leaks',
  operations: 'Keeps these counts',
};

const SERVICE_STATES: Record<Status['services'][number]['state'], [Tone, string]> = {
  running: ['good', 'Running'],
  'not-ready': ['bad', 'Not ready'],
  down: ['bad', 'Down'],
  rebuilding: ['warn', 'Rebuilding'],
  behind: ['warn', 'Behind'],
};

const COLUMNS: Column<Program>[] = [
  {
    name: 'Program',
    value: ({ id }) => id,
    show: ({ id }) => <Link to={href('programs', id, 'exposure')}>{id}</Link>,
  },
  {
    name: 'New tests',
    value: (program) => newTestsOf(program)[1],
    show: (program) => tagList([newTestsOf(program)]),
  },
  numbers('Version', ({ liveVersion }) => liveVersion),
  numbers('Under way', ({ active }) => active),
  numbers('Paused', ({ paused }) => paused),
  numbers('Finished', ({ completed }) => completed),
  numbers('Alerts', ({ undecidedAlerts: { item, examinee, group } }) => item + examinee + group),
  numbers('Quarantined', ({ quarantined }) => quarantined),
];

export function Overview({ status, connection }: Feed): ReactNode {
  if (!status)
    return (
      <Page title="Overview">
        <Loading />
      </Page>
    );
  const { programs, services, history, parkedEvents, medianMs, p99Ms } = status;
  const total = (of: (program: Program) => number): number =>
    programs.reduce((sum, program) => sum + of(program), 0);
  const [items, tests, groups] = [
    total(({ undecidedAlerts }) => undecidedAlerts.item),
    total(({ undecidedAlerts }) => undecidedAlerts.examinee),
    total(({ undecidedAlerts }) => undecidedAlerts.group),
  ];
  return (
    <Page title="Overview" note={`As of ${clock(status.at)}`}>
      {connection === 'live' ? (
        <Verdict {...status} />
      ) : (
        <Notice large tone="plain" title="Not known just now" />
      )}
      {programs
        .filter(({ availability }) => isClosed(availability))
        .map(({ id, availability }) => (
          <Notice key={id} tone="warn" title={`${id}: ${availabilityInBrief(availability)}`}>
            No new test can start.{' '}
            <Link to={href('programs', id, 'control')}>See why, or open it</Link>
          </Notice>
        ))}
      <div className="figures">
        <Figure label="Tests under way" value={whole(total(({ active }) => active))} />
        <Figure
          label="Tests finished"
          value={whole(total(({ completed }) => completed))}
          note={`and ${whole(total(({ abandoned }) => abandoned))} left unfinished`}
        />
        {!status.limited && (
          <>
            <Figure
              label="Responses a second"
              value={fixed(status.responsesPerSecond, status.responsesPerSecond < 10 ? 1 : 0)}
            />
            <Figure
              label="Next item in"
              value={medianMs === null ? '–' : `${whole(medianMs)} ms`}
              note={p99Ms === null ? 'No steps just now' : `99% within ${whole(p99Ms)} ms`}
            />
          </>
        )}
        <Figure
          label="Alerts to decide"
          value={whole(items + tests + groups)}
          note={`${whole(items)} on items, ${whole(tests)} on tests${groups > 0 ? `, ${whole(groups)} on groups` : ''}`}
        />
        {!status.limited && (
          <Figure
            label="Parked events"
            value={whole(parkedEvents)}
            note={parkedEvents > 0 && <Link to={href('parked')}>See them</Link>}
          />
        )}
      </div>
      <Panel title="Programs">
        <DataTable
          name="Programs"
          rows={programs}
          columns={COLUMNS}
          keyOf={({ id }) => id}
          empty={
            <>
              There is no program yet. <Link to={href('programs')}>Publish one</Link>.
            </>
          }
        />
      </Panel>
      {!status.limited && (
        <div className="panels">
          <Panel title="Responses a second">
            <TrafficChart
              history={history}
              label="Responses a second over the last five minutes"
              series={[['Responses', 'responsesPerSecond']]}
            />
          </Panel>
          <Panel title="Time to the next item, in ms">
            <TrafficChart
              history={history}
              label="Step latency over the last five minutes"
              series={[
                ['Median', 'medianMs'],
                ['Slowest 1%', 'p99Ms'],
              ]}
            />
          </Panel>
        </div>
      )}
      <Panel title="Services">
        <Table aria-label="Services" borderColor="var(--line)">
          <Table.Thead>
            <Table.Tr>
              <Table.Th>Service</Table.Th>
              <Table.Th>State</Table.Th>
              <Table.Th ta="right">Lag</Table.Th>
            </Table.Tr>
          </Table.Thead>
          <Table.Tbody>
            {services.map(({ name, state, lagEvents, lagSeconds }) => (
              <Table.Tr key={name}>
                <Table.Td>
                  <Text span inherit fw={600} tt="capitalize">
                    {name}
                  </Text>{' '}
                  <Text span inherit c="dimmed">
                    {SERVICE_DESCRIPTIONS[name]}
                  </Text>
                </Table.Td>
                <Table.Td>{tagList([SERVICE_STATES[state]])}</Table.Td>
                <Table.Td ta="right" w="30%">
                  {lagEvents === null
                    ? '–'
                    : `${fixed(lagSeconds, 1)} s, ${counted(lagEvents, 'event')}`}
                </Table.Td>
              </Table.Tr>
            ))}
          </Table.Tbody>
        </Table>
      </Panel>
    </Page>
  );
}
