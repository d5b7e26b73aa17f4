import { dataOf, type ApiClient, type Output, type routes, type ScreeningLists } from '@umbra/api';
import { abbreviatedList } from '@umbra/tables';
import { print, printJson, printTable } from '../print';
import { withClient, type ClientOptions } from './connect';

const MOST_SHOWN = 20;

type Lists = { [List in keyof ScreeningLists]: ScreeningLists[List][] };
type Screening = Output<typeof routes.getScreening> & Lists;

export async function showScreening(id: string, options: ClientOptions): Promise<void> {
  const screening = await withClient(options, (client) => readScreening(client, id));
  if (options.json) return printJson(screening);
  const { summary, isCurrent } = screening;
  if (!summary)
    return print(
      isCurrent
        ? `No test of ${id} has ended.`
        : `${id} is waiting to be screened. Ask again shortly.`,
    );
  printTable([
    ['As of', `${summary.asOf}${isCurrent ? '' : '; another screening will follow'}`],
    ['Tests', `${summary.tests}${summary.truncated ? ', which are the newest' : ''}`],
    ['Groups', `${summary.flaggedGroups} of ${summary.groups} flagged`],
    ['Pairs', `${summary.flaggedPairs} of ${summary.pairsCompared} flagged`],
    ['Retakes', `${summary.flaggedRetakes} of ${summary.retakes} flagged`],
  ]);
  printFlagged(screening);
}

function printFlagged({ groups, clusters, pairs, retakes }: Screening): void {
  printRows(
    ['Variable', 'Group', 'Tests', 'Flagged on'],
    groups
      .filter(({ flagged }) => flagged)
      .map(({ variable, label, tests, measures }) => [
        ...[variable, label, tests],
        Object.entries(measures)
          .flatMap(([name, measure]) =>
            measure?.flagged ? `${name} (z ${measure.z.toFixed(1)})` : [],
          )
          .join(', '),
      ]),
  );
  printRows(
    ['Cluster', 'Tests', 'Pairs', 'Examinees'],
    clusters.map(({ cluster, sessions, pairs }) => [
      ...[cluster, sessions.length, pairs],
      abbreviatedList(sessions.map(({ examineeId }) => examineeId)),
    ]),
  );
  printRows(
    ['Examinee', 'Examinee', 'Cluster', 'Shared items', 'Matches (expected)', 'Omega'],
    pairs.map(({ sessions, cluster, sharedItems, matches, expectedMatches, omega }) => [
      ...sessions.map(({ examineeId }) => examineeId),
      ...[cluster, sharedItems, `${matches} (${expectedMatches.toFixed(1)})`, omega.toFixed(1)],
    ]),
  );
  printRows(
    ['Retake of', 'Gain (usual)', 'z', 'Items seen before', 'Suspect items'],
    retakes
      .filter(({ flagged }) => flagged)
      .map(({ sessions, theta, earlierTheta, expectedGain, z, seenItems, suspectItems }) => [
        sessions[0].examineeId,
        `${(theta - earlierTheta).toFixed(2)} (${expectedGain.toFixed(2)})`,
        ...[z.toFixed(1), seenItems, suspectItems],
      ]),
  );
}

function printRows(header: readonly string[], rows: readonly (string | number)[][]): void {
  if (rows.length === 0) return;
  print('');
  printTable([header, ...rows.slice(0, MOST_SHOWN)]);
  if (rows.length > MOST_SHOWN)
    print(`... and ${rows.length - MOST_SHOWN} more. --json lists them all.`);
}

/** It begins again if a new screening replaces the one that is being read. */
async function readScreening(client: ApiClient, id: string): Promise<Screening> {
  const overview = (): Promise<Output<typeof routes.getScreening>> =>
    dataOf(client.GET('/v1/programs/{id}/screening', { params: { path: { id } } }));
  const list = async <List extends keyof ScreeningLists>(
    name: List,
  ): Promise<ScreeningLists[List][]> => {
    const rows: ScreeningLists[List][] = [];
    const path: `/v1/programs/{id}/screening/${keyof ScreeningLists}` = `/v1/programs/{id}/screening/${name}`;
    for (let after: number | null = 0; after !== null;) {
      const params = { path: { id }, query: { after, limit: 1000 } };
      const page: Partial<Lists> & { next: number | null } = await dataOf(
        client.GET(path, { params }),
      );
      rows.push(...((page[name] ?? []) as ScreeningLists[List][]));
      after = page.next;
    }
    return rows;
  };
  for (;;) {
    const screening = {
      ...(await overview()),
      groups: await list('groups'),
      clusters: await list('clusters'),
      pairs: await list('pairs'),
      retakes: await list('retakes'),
    };
    if ((await overview()).summary?.asOf === screening.summary?.asOf) return screening;
  }
}
