import type { ScreeningLists, ScreeningSummary } from '@umbra/api';
import { useMemo, type ReactNode } from 'react';
import { counted, fixed, signed } from '../../format';
import { DataTable, numbers, type Column } from '../../parts/data-table';
import { Panel, tagList } from '../../parts/layout';
import { Loaded } from '../../parts/loaded';
import { listSource, ScreeningPage, sessionLink, useWholeList } from './screening-page';

type Cluster = ScreeningLists['clusters'];
type Pair = ScreeningLists['pairs'];
type Retake = ScreeningLists['retakes'];

const tenths = (value: number | null): string => fixed(value, 1);
const nameOf = ({ variable, label }: Cluster['groups'][number]): string => `${variable} ${label}`;

function examinee<Row extends Pair | Retake>(id: string, name: string, place: number): Column<Row> {
  return {
    name,
    value: ({ sessions }) => sessions[place].examineeId,
    show: ({ sessions }) => sessionLink(id, sessions[place]),
  };
}

function clusterColumns(id: string): Column<Cluster>[] {
  return [
    numbers('Cluster', ({ cluster }) => cluster),
    numbers('Tests', ({ sessions }) => sessions.length),
    numbers('Pairs', ({ pairs }) => pairs),
    { name: 'Group', value: ({ groups }) => groups.map(nameOf).join(', '), width: 120 },
    {
      name: 'Test takers',
      value: ({ sessions }) => sessions.map(({ examineeId }) => examineeId).join(', '),
      show: ({ sessions }) =>
        sessions.flatMap((session, k) => [k > 0 && ', ', sessionLink(id, session)]),
      width: 260,
    },
  ];
}

function pairColumns(id: string): Column<Pair>[] {
  return [
    examinee(id, 'Test taker', 0),
    examinee(id, 'Agrees with', 1),
    numbers('Cluster', ({ cluster }) => cluster),
    numbers('Shared items', ({ sharedItems }) => sharedItems),
    numbers('Matches', ({ matches }) => matches),
    numbers('Expected', ({ expectedMatches }) => expectedMatches, tenths),
    numbers('Wrong matches', ({ wrongMatches }) => wrongMatches),
    numbers('Expected wrong', ({ expectedWrongMatches }) => expectedWrongMatches, tenths),
    numbers('Omega', ({ omega }) => omega, tenths),
  ];
}

function retakeColumns(id: string): Column<Retake>[] {
  return [
    examinee(id, 'Test taker', 0),
    {
      name: 'Verdict',
      value: ({ flagged }) => (flagged ? 'Flagged' : ''),
      show: ({ flagged }) => flagged && tagList([['warn', 'Flagged']]),
    },
    numbers('Gain', ({ theta, earlierTheta }) => theta - earlierTheta, signed),
    numbers('Usual gain', ({ expectedGain }) => expectedGain, signed),
    numbers('z', ({ z }) => z, tenths),
    numbers('Seen items', ({ seenItems }) => seenItems),
    numbers('Points on seen', ({ pointsGained }) => pointsGained.seen, tenths),
    numbers('On suspect', ({ pointsGained }) => pointsGained.suspect, tenths),
    numbers('On others', ({ pointsGained }) => pointsGained.other, tenths),
  ];
}

export function PairsView({ id }: { id: string }): ReactNode {
  return (
    <ScreeningPage
      id={id}
      title="Pairs and retakes"
      note="Tests that agree too well, and gains far beyond the usual"
    >
      {(summary) => <Lists id={id} {...summary} />}
    </ScreeningPage>
  );
}

function Lists({
  id,
  asOf,
  pairsCompared,
  isComplete,
  flaggedPairs,
}: ScreeningSummary & { id: string }): ReactNode {
  const shared = { id, asOf };
  const compared = `Of ${counted(pairsCompared, 'pair')} compared, ${counted(flaggedPairs, 'is', 'are')} flagged.${isComplete ? '' : ' There were too many to compare all, so each test met those nearest in time.'}`;
  return (
    <>
      <Panel
        title="Clusters"
        note="Flagged pairs that share a test form a cluster. A name leads to the session and its alerts."
      >
        <List
          {...shared}
          list="clusters"
          name="Clusters"
          columnsOf={clusterColumns}
          empty="There is no cluster."
        />
      </Panel>
      <Panel
        title="Flagged pairs"
        note={`${compared} Agreement does not say who copied, or whether both had one source.`}
      >
        <List
          {...shared}
          list="pairs"
          name="Flagged pairs"
          columnsOf={pairColumns}
          empty="No pair is flagged."
        />
      </Panel>
      <Panel
        title="Retakes"
        note="The gain in ability over the best earlier attempt. Points are those above what the earlier ability predicts, by the items that gave them."
      >
        <List
          {...shared}
          list="retakes"
          name="Retakes"
          columnsOf={retakeColumns}
          empty="No retake has an earlier attempt to compare it with."
        />
      </Panel>
    </>
  );
}

function List<Name extends 'clusters' | 'pairs' | 'retakes'>({
  id,
  asOf,
  list,
  columnsOf,
  ...table
}: {
  id: string;
  asOf: string;
  list: Name;
  columnsOf: (id: string) => Column<ScreeningLists[Name]>[];
  name: string;
  empty: string;
}): ReactNode {
  const query = useWholeList(listSource(id, list), asOf);
  const columns = useMemo(() => columnsOf(id), [columnsOf, id]);
  return (
    <Loaded query={query}>
      {(rows) => (
        <DataTable
          {...table}
          height={360}
          about={{ 'As of': asOf }}
          rows={rows}
          columns={columns}
          keyOf={({ sessions }) => `${sessions[0].sessionId} ${sessions[1].sessionId}`}
        />
      )}
    </Loaded>
  );
}
