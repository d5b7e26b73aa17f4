import { dataOf, type Input, type Output, type routes } from '@umbra/api';
import { print, printJson, printTable } from '../print';
import { withClient, type ClientOptions } from './connect';
import { outcomeText } from './result-text';

type Filter = Pick<
  Input<typeof routes.listSessions>['query'],
  'status' | 'paused' | 'provisional' | 'invalidated' | 'disagreesWithKey'
>;

const ROWS_PER_PAGE = 1000;

export function listSessions(
  id: string,
  options: ClientOptions & Filter & { examinee?: string },
): Promise<void> {
  const {
    status,
    paused,
    provisional,
    invalidated,
    disagreesWithKey,
    examinee: examineeId,
  } = options;
  const filter = { status, paused, provisional, invalidated, disagreesWithKey, examineeId };
  return withClient(options, async (client) => {
    const all: Output<typeof routes.listSessions>['sessions'] = [];
    for (let after: number | null = 0; after !== null;) {
      const query = { ...filter, after, limit: ROWS_PER_PAGE };
      const page: Output<typeof routes.listSessions> = await dataOf(
        client.GET('/v1/programs/{id}/sessions', { params: { path: { id }, query } }),
      );
      all.push(...page.sessions);
      after = page.next;
    }
    if (options.json) return printJson({ sessions: all });
    if (all.length === 0) return print('No session matches.');
    for (let first = 0; first < all.length; first += ROWS_PER_PAGE)
      printTable([
        ['Session', 'Examinee', 'Started', 'Status', 'Answers', 'Result'],
        ...all
          .slice(first, first + ROWS_PER_PAGE)
          .map((one) => [
            one.id,
            one.examineeId,
            one.startedAt,
            one.pause
              ? `paused until ${one.pause.limitAt} at most${one.pause.reason ? `, for: ${one.pause.reason}` : ''}`
              : one.status,
            one.answered,
            outcomeText(one),
          ]),
      ]);
  });
}
