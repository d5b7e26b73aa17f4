import { once } from 'node:events';
import { createServer } from 'node:http';
import { json } from 'node:stream/consumers';
import { routes } from '@umbra/api';
import { append, readLog } from '@umbra/event-store';
import { streams } from '@umbra/events';
import { operations } from '@umbra/operations';
import { selection } from '@umbra/selection';
import { drain, moveClocks, outputOf, placesHolding, startModules } from '@umbra/service-testing';
import { filesOf, uniforms } from '@umbra/testing';
import { encode } from '@umbra/transport';
import { exposure } from '@umbra/exposure';
import { security } from '..';
import { screenProgram } from './screen-program';

const LENGTH = 30;
const DAY = 24 * 60 * 60;
const DIFFICULTIES = Array.from({ length: LENGTH }, (_, k) => ((k % 5) - 2) / 4);
const EXAM = {
  'itempool.csv': `ID,MODEL,b\n${DIFFICULTIES.map((b, k) => `I${k},1PL,${b}`).join('\n')}`,
  'constraints.csv': `TYPE,WHAT,CONDITION,LB,UB\nNumber,Item,,${LENGTH},${LENGTH}`,
  'program.yaml': 'exposure: { maxRate: 1 }\nsecurity: { groupDays: 30 }',
};

let system, platform, database;
beforeAll(async () => {
  system = await startModules([selection, exposure, security, operations]);
  ({ platform, database } = system);
});
afterAll(() => system?.stop());

const sheetsFrom = (seed) => {
  const random = uniforms(seed);
  return (theta = 2 * random() - 1) =>
    DIFFICULTIES.map((b) => Number(random() < 1 / (1 + Math.exp(b - theta))));
};

/** Takes a test with these scores, by item. Returns the session's id. */
async function sit(program, examineeId, scores, centre, excludeItems) {
  let { body: session } = await platform.start(program, {
    examineeId,
    groups: centre && { centre },
    excludeItems,
  });
  while (session.next)
    session = (await platform.answer(session, scores[Number(session.next.itemId.slice(1))])).body;
  return session.id;
}

function sitTogether(program, centre, sheets, first = 0) {
  return Promise.all(
    sheets.map((scores, k) => sit(program, `person-${centre.length}-${first + k}`, scores, centre)),
  );
}

/** Lets any pause between two screenings pass. */
async function screened(program) {
  // The monitors go first, since an alert of theirs during a screening calls for another one.
  await drain();
  await moveClocks(3600);
  await drain();
  const { summary, isCurrent } = await read('getScreening', program);
  expect(isCurrent).toBe(true);
  return summary;
}

/** The answer of a route, which must fit its schema. */
async function read(route, id, query = '') {
  const { path, response } = routes[route];
  const body = await platform.get(`${path.replace('{id}', id)}?${query}`);
  expect(response.parse(body)).toEqual(body);
  return body;
}
const alertsOf = async (program, query) => (await read('listAlerts', program, query)).alerts;
const decide = async ({ id }, status, reason = 'Looked into.') =>
  expect(await platform.send('PUT', `/v1/alerts/${id}/status`, { status, reason })).toMatchObject({
    status: 200,
  });
const erase = (id) => platform.send('DELETE', `/v1/examinees/${id}`);
const five = (sheetOf) => Array.from({ length: 5 }, () => sheetOf());

test('a centre that shares its answers is named once, again only for later tests, and not once it is too small', async () => {
  const [LABEL, sheet] = ['Elm=Road', sheetsFrom(1)];
  const posts = [];
  const receiver = createServer(async (request, response) => {
    posts.push((await json(request)).data);
    response.writeHead(204).end();
  })
    .listen(0, '127.0.0.1')
    .unref();
  await once(receiver, 'listening');
  await platform.send('PUT', '/v1/webhook', {
    url: `http://127.0.0.1:${receiver.address().port}/`,
  });
  await platform.publish('centres', filesOf(EXAM));
  expect(await read('getScreening', 'centres')).toEqual({ summary: null, isCurrent: true });
  for (const centre of ['A', 'BB', 'CCC']) await sitTogether('centres', centre, five(sheet));
  expect(await screened('centres')).toMatchObject({ tests: 15, groups: 3, flaggedGroups: 0 });
  expect(await alertsOf('centres')).toEqual([]);

  const shared = sheet(0);
  const members = await sitTogether(
    'centres',
    LABEL,
    five(() => shared),
  );
  // Two replicas screen it at the same moment.
  await Promise.all([1, 2].map(() => screenProgram(database, 'centres')));
  expect(await screened('centres')).toMatchObject({ flaggedGroups: 1, flaggedPairs: 10 });
  const group = { variable: 'centre', label: LABEL };
  const onGroups = await alertsOf('centres', 'subject=group');
  expect(onGroups).toMatchObject([{ subjectId: LABEL, group, sessionId: null, afterTests: 20 }]);
  const [alert] = onGroups;
  expect(alert.review.honestRate).toBeLessThan(0.01);
  expect(posts.filter(({ subject }) => subject === 'group')).toMatchObject([
    { id: alert.id, group },
  ]);
  await platform.send('DELETE', '/v1/webhook');
  receiver.close();

  const filtered = async (query) =>
    (await alertsOf('centres', query)).map(({ sessionId }) => sessionId ?? 'group').sort();
  for (const query of [`group=${LABEL}`, `group=centre=${LABEL}`])
    expect(await filtered(query)).toEqual([...members, 'group'].sort());
  expect(await filtered(`subjectId=${LABEL}`)).toEqual(['group']);
  for (const query of ['group=A', `group=school=${LABEL}`, 'kind=hard-items'])
    expect(await filtered(query)).toEqual([]);
  const first = await read('listScreenedGroups', 'centres', 'limit=1');
  const rest = await read('listScreenedGroups', 'centres', `variable=centre&after=${first.next}`);
  expect(first.groups).toMatchObject([{ ...group, tests: 5, flagged: true }]);
  expect(rest.groups.map(({ label }) => label).sort()).toEqual(['A', 'BB', 'CCC']);
  expect((await read('listClusters', 'centres')).clusters).toMatchObject([
    { cluster: 1, pairs: 10, groups: [group] },
  ]);
  const { programs, concerns } = await platform.get('/v1/status');
  expect(programs.find(({ id }) => id === 'centres').openAlerts).toEqual({
    item: 0,
    examinee: 5,
    group: 1,
  });
  expect(concerns).toContainEqual(expect.objectContaining({ kind: 'group-alerts' }));
  const log = await readLog(database, 'centres', { tx: 0, position: 0 });
  expect(log.map((event) => String(encode(event))).join()).not.toContain(LABEL);

  await decide(alert, 'dismissed', `${LABEL} has explained it.`);
  const { actions } = await platform.get('/v1/staff-actions?order=newest&limit=1');
  expect(actions[0].description).toBe('Marked the alert on a group as dismissed');
  await sitTogether('centres', LABEL, [sheet()], 5);
  expect(await screened('centres')).toMatchObject({ tests: 21, flaggedGroups: 1 });
  expect(await alertsOf('centres', 'subject=group')).toMatchObject([{ status: 'dismissed' }]);
  await sitTogether(
    'centres',
    LABEL,
    five(() => shared),
    6,
  );
  await screened('centres');
  const before = await alertsOf('centres');
  expect(before.filter(({ subject }) => subject === 'group')).toMatchObject([
    { status: 'dismissed' },
    { status: 'open', group, evidence: { tests: 6 } },
  ]);
  expect(await system.umbra('replay')).toMatchObject({ status: 0 });
  await database.query('DELETE FROM screenings');
  await screened('centres');
  expect(await alertsOf('centres')).toEqual(before);

  // The label stays while five of its eleven examinees do.
  const ids = Array.from({ length: 11 }, (_, k) => `person-${LABEL.length}-${10 - k}`);
  for (const id of ids.slice(0, 6)) await erase(id);
  expect(await read('listClusters', 'centres')).toEqual({ asOf: null, clusters: [], next: null });
  expect(await screened('centres')).toMatchObject({ tests: 20, groups: 4 });
  expect(await read('getAlert', alert.id)).toMatchObject({ group });
  await erase(ids[6]);
  expect(await read('getAlert', alert.id)).toMatchObject({
    subjectId: '[erased]',
    group: { variable: 'centre', label: '[erased]' },
    history: [{ reason: '[erased] has explained it.' }],
  });
  expect(await screened('centres')).toMatchObject({ groups: 3 });
  expect(await placesHolding(database, LABEL)).toEqual(['public.events', 'backup']);
  for (const id of ids.slice(7)) await erase(id);
  for (const text of [LABEL, `person-${LABEL.length}-`])
    expect(await placesHolding(database, text)).toEqual([]);
});

test('a copying pair and a large gain over an attempt from before the span are alerted, and erasure unlinks them', async () => {
  const sheet = sheetsFrom(2);
  await platform.publish('people', filesOf(EXAM));
  const rightOn = (count) => DIFFICULTIES.map((_, k) => Number(k < count));
  const earlier = await sit('people', 'retaker-1', rightOn(3));
  await sit('people', 'honest-0', sheet(0));
  await moveClocks(40 * DAY);
  for (let k = 0; k < 4; k++) await sit('people', `honest-${k}`, sheet(0));
  const retake = await sit('people', 'retaker-1', rightOn(LENGTH));
  const copied = sheet(0);
  const pair = [await sit('people', 'source-1', copied), await sit('people', 'Kimiko', copied)];
  expect(await screened('people')).toMatchObject({ tests: 7, retakes: 2, flaggedRetakes: 1 });

  const sessions = ['source-1', 'Kimiko'].map((examineeId, k) => ({
    examineeId,
    sessionId: pair[k],
  }));
  const similar = await alertsOf('people', 'kind=similarity');
  expect(similar.toSorted((a, b) => b.subjectId.localeCompare(a.subjectId))).toMatchObject([
    { subject: 'examinee', subjectId: 'source-1', relatedSessions: [sessions[1]] },
    { subject: 'examinee', subjectId: 'Kimiko', relatedSessions: [sessions[0]] },
  ]);
  expect((await read('listSimilarPairs', 'people', 'cluster=1')).pairs).toMatchObject([
    { sessions: expect.arrayContaining(sessions), sharedItems: LENGTH, matches: LENGTH },
  ]);
  const onSource = similar.find(({ subjectId }) => subjectId === 'source-1');
  const { tests, items } = await read('compareAlertTests', onSource.id);
  expect(tests).toMatchObject(sessions);
  expect(Object.fromEntries(items.map(({ itemId, match }) => [itemId, match]))).toEqual(
    Object.fromEntries(copied.map((score, k) => [`I${k}`, score ? 'right' : 'wrong'])),
  );
  const unrelated = await platform.send(
    'GET',
    `/v1/alerts/${onSource.id}/comparison?with=${retake}`,
  );
  expect(unrelated.status).toBe(422);

  const gains = await alertsOf('people', 'kind=retake-gain');
  expect(gains).toMatchObject([
    {
      sessionId: retake,
      relatedSessions: [{ sessionId: earlier }],
      evidence: { seenItems: LENGTH },
    },
  ]);
  const both = await read('compareAlertTests', gains[0].id);
  expect(both.items.filter(({ match }) => match === null)).toHaveLength(LENGTH - 3);
  const printed = await outputOf(system.umbra('screening', 'people'));
  expect(printed).toMatch(/Pairs +1 of 21 flagged\nRetakes +1 of 2 flagged/);
  expect(printed).toMatch(/^retaker-1 +\d/m);

  await decide(onSource, 'confirmed', 'Sat beside Kimiko.');

  // An invalidated test leaves the screening, and its alert stays.
  await platform.send('PUT', `/v1/sessions/${pair[1]}/invalidation`, { reason: 'Copied.' });
  expect(await screened('people')).toMatchObject({ tests: 6, flaggedPairs: 0 });
  for (const id of ['Kimiko', 'retaker-1']) {
    await erase(id);
    expect(await placesHolding(database, id)).toEqual([]);
  }
  expect((await read('getAlert', onSource.id)).relatedSessions).toEqual([
    { sessionId: pair[1], examineeId: expect.stringMatching(/^erased-/) },
  ]);
  expect((await read('getAlert', onSource.id)).history).toMatchObject([
    { reason: 'Sat beside [erased].' },
  ]);
  expect(await screened('people')).toMatchObject({ tests: 5, retakes: 1 });
  expect(JSON.stringify(await alertsOf('people', 'kind=retake-gain'))).not.toContain(earlier);
  expect(await alertsOf('people', 'kind=similarity')).toHaveLength(2);
});

test("a retake's items may be seen in another program of the bank, or suspect while an alert stands", async () => {
  const scores = sheetsFrom(4)(0);
  const itemIds = (from, to) => DIFFICULTIES.map((_, k) => `I${k}`).slice(from, to);
  const ofLength = (length) =>
    filesOf({
      ...EXAM,
      'constraints.csv': `TYPE,WHAT,CONDITION,LB,UB\nNumber,Item,,${length},${length}`,
      'program.yaml': 'exposure: { maxRate: 1 }\nbank: shared',
    });
  await platform.publish('practice', ofLength(4));
  await platform.publish('final', ofLength(20));
  await sit('final', 'again-1', scores, undefined, itemIds(0, 10));
  await sit('practice', 'again-1', scores, undefined, itemIds(4));
  await sit('final', 'again-1', scores, undefined, itemIds(20));
  const leak = {
    ...{ subject: 'item', subjectId: 'I5', sessionId: null, episode: 1, kind: 'compromise' },
    ...{ statistic: 9, threshold: 1, afterTests: 2, message: 'It may have leaked.', evidence: {} },
    ...{ since: null, autoQuarantine: false },
  };
  await append(database, { program: 'final', stream: streams.alert('leak'), expected: 0 }, [
    { type: 'AlertRaised', data: leak },
  ]);
  const retakes = async () => {
    await screened('final');
    return (await read('listRetakes', 'final')).retakes;
  };
  expect(await retakes()).toMatchObject([{ seenItems: 14, suspectItems: 1 }]);
  await decide({ id: 'leak' }, 'dismissed');
  expect(await retakes()).toMatchObject([{ seenItems: 14, suspectItems: 0 }]);
});

test('a screening that fails is a concern until one succeeds', async () => {
  const failures = async () => {
    await moveClocks(3600);
    await drain();
    const { concerns } = await platform.get('/v1/status');
    return concerns.filter(({ kind }) => kind === 'failed-screening');
  };
  await platform.publish('failing', filesOf(EXAM));
  await database.query(
    `ALTER TABLE screenings ADD CONSTRAINT refused CHECK (program <> 'failing' OR summary IS NULL)`,
  );
  await sit('failing', 'alone-1', sheetsFrom(3)());
  expect(await failures()).toMatchObject([{ program: 'failing' }]);
  await database.query('ALTER TABLE screenings DROP CONSTRAINT refused');
  expect(await failures()).toEqual([]);
  expect(await screened('failing')).toMatchObject({ tests: 1 });
});
