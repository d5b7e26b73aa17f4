import { append, type Sql } from '@umbra/event-store';
import { streams } from '@umbra/events';

/** Three equal items, so two right answers pass and one fails. */
export const THREE_ITEMS = {
  'itempool.csv': 'ID,MODEL,a,b\nA,2PL,1,0\nB,2PL,1,0\nC,2PL,1,0',
  'constraints.csv': 'TYPE,WHAT,CONDITION,LB,UB\nNumber,Item,,3,3',
  'program.yaml': `
exposure: { maxRate: 1 }
scores:
  scale: { slope: 100, intercept: 500 }
  levels: [{ name: Fail }, { name: Pass, from: 500 }]`,
};

/** Raises an alert as a monitor would, on an item or else on a session. Gives its id. */
export async function raiseAlert(
  sql: Sql,
  program: string,
  kind: string,
  { itemId, sessionId }: { itemId?: string; sessionId?: string },
): Promise<string> {
  const id = `${program}-${kind}-${itemId ?? sessionId}`;
  const data = {
    subject: itemId ? ('item' as const) : ('examinee' as const),
    subjectId: itemId ?? '',
    sessionId: sessionId ?? null,
    episode: itemId ? 1 : null,
    kind,
    statistic: 9,
    threshold: 1,
    afterTests: 0,
    message: 'It looks odd.',
    evidence: {},
    since: null,
    autoQuarantine: false,
  };
  await append(sql, { program, stream: streams.alert(id), expected: 0 }, [
    { type: 'AlertRaised', data },
  ]);
  return id;
}
