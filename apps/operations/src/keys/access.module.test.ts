import { catRoutes, routes } from '@umbra/api';
import { append } from '@umbra/event-store';
import { exposure } from '@umbra/exposure';
import { selection } from '@umbra/selection';
import { DeliveryPlatform, passTime, smallProgram, startModules } from '@umbra/service-testing';
import { filesOf } from '@umbra/testing';
import { parse } from 'csv-parse/sync';
import { operations } from '..';

const FILES = filesOf(smallProgram('exposure: { warmUp: 0 }'));
const TABLE = [...Object.values(routes), ...Object.values(catRoutes)].filter(
  ({ access }) => access !== 'open',
);
const resources = {};
let system, platform;

const keyWith = async (body) => (await platform.send('POST', '/v1/keys', body)).body.key;
const clientWith = async (body) => new DeliveryPlatform(system.url, await keyWith(body));

/** A program with a session, an alert, a section and some staff actions. */
async function setUp(program) {
  await platform.publish(program, FILES);
  const { id: session } = (await platform.start(program, { examineeId: `${program}-person` })).body;
  const alert = `${program}-alert`;
  const raised = {
    subject: 'item',
    subjectId: 'I1',
    sessionId: null,
    episode: 1,
    kind: 'drift',
    statistic: 1,
    threshold: 1,
    afterTests: 0,
    message: '',
    evidence: {},
    since: null,
    autoQuarantine: false,
  };
  await append(system.database, { program, stream: `alert/${alert}`, expected: 0 }, [
    { type: 'AlertRaised', data: raised },
  ]);
  const { sectionIdentifier: section } = (
    await platform.send('POST', catRoutes.createSection.path, {
      sectionConfiguration: btoa(program),
    })
  ).body;
  const staff = await clientWith({
    role: 'operations',
    name: `${program}-staff`,
    programs: [program],
  });
  await staff.send('POST', `/v1/sessions/${session}/pause`, { reason: `=${program}-reason` });
  resources[program] = { program, session, alert, section };
}
beforeAll(async () => {
  system = await startModules([selection, exposure, operations]);
  ({ platform } = system);
  await setUp('own');
  await setUp('hidden');
});
afterAll(() => system?.stop());

const pathOf = ({ path }, { program, session, alert, section }) =>
  path
    .replace('/programs/{id}', `/programs/${program}`)
    .replace('/sessions/{id}', `/sessions/${session}`)
    .replace('/alerts/{id}', `/alerts/${alert}`)
    .replace('{section}', section)
    .replace('{session}', `session-${session}`)
    .replace('{itemId}', 'I1')
    .replace(/\{\w+\}/g, '1');
const call = (client, route, ids) =>
  client.send(route.method, pathOf(route, ids), route.method === 'GET' ? undefined : {});
const eventCount = async () =>
  (await system.database.query(`SELECT count(*) FROM events WHERE type <> 'EligibilityUpdated'`))[0]
    .count;

test('on every route, a limited key gets the same for another program as for none, and never hears of it', async () => {
  const vendor = await clientWith({ role: 'admin', programs: ['own'] });
  const unknown = {
    program: 'nothing',
    session: '00000000-0000-4000-8000-000000000000',
    alert: 'no-alert',
    section: 'section-none',
  };
  const answerFor = async (route, ids) => {
    const { status, body } = await call(vendor, route, ids);
    return [
      route.path,
      status,
      Object.values(ids).reduceRight((text, id) => text.replaceAll(id, 'ID'), JSON.stringify(body)),
    ];
  };
  const before = await eventCount();
  let compared = 0;
  for (const route of TABLE.filter(({ response }) => response !== 'text/event-stream')) {
    if (pathOf(route, unknown) !== pathOf(route, resources.hidden)) {
      const answer = await answerFor(route, resources.hidden);
      expect([answer, answer[1]]).toEqual([await answerFor(route, unknown), 404]);
      compared++;
    } else if (!route.forLimitedKeys)
      expect([route.path, (await call(vendor, route, unknown)).status]).toEqual([route.path, 403]);
    if (route.method !== 'GET') continue;
    const { status, body } = await call(vendor, route, resources.own);
    expect([route.path, status < 500, /hidden|no program/.test(JSON.stringify(body))]).toEqual([
      route.path,
      true,
      false,
    ]);
  }
  expect([compared > 45, await eventCount()]).toEqual([true, before]);

  const throughOwnSection = ({ session }) =>
    answerFor(catRoutes.endSession, { ...resources.own, session });
  expect(await throughOwnSection(resources.hidden)).toEqual(await throughOwnSection(unknown));
  const sectionOf = (program) =>
    vendor.send('POST', catRoutes.createSection.path, { sectionConfiguration: btoa(program) });
  expect([
    (await sectionOf('hidden')).status,
    (await sectionOf('nothing')).status,
    (await sectionOf('own')).status,
  ]).toEqual([400, 400, 201]);
  expect((await vendor.get('/v1/programs')).programs.map(({ id }) => id)).toEqual(['own']);
  expect((await vendor.get('/v1/status')).programs.map(({ id }) => id)).toEqual(['own']);
  expect(
    (await vendor.take((await vendor.start('own', { examineeId: 'x' })).body)).session.status,
  ).toBe('completed');
});

test("a limited key's live feed has only its programs", async () => {
  const headers = {
    authorization: `Bearer ${await keyWith({ role: 'auditor', programs: ['own'] })}`,
  };
  const reader = (await fetch(`${system.url}/v1/status/events`, { headers })).body.getReader();
  const message = Buffer.from((await reader.read()).value).toString();
  await reader.cancel();
  expect([message.includes('"own"'), message.includes('hidden')]).toEqual([true, false]);
});

test('an auditor may read what operations may, and nothing else', async () => {
  const auditor = await clientWith({ role: 'auditor' });
  for (const route of TABLE.filter(({ response }) => response !== 'text/event-stream')) {
    const mayRead = route.method === 'GET' && route.access === 'operations';
    expect([
      route.method,
      route.path,
      (await call(auditor, route, resources.own)).status !== 403,
    ]).toEqual([route.method, route.path, mayRead]);
  }
});

test('a key and its token stop working when it expires', async () => {
  expect(
    (
      await platform.send('POST', '/v1/keys', {
        role: 'delivery',
        expiresAt: '2020-01-01T00:00:00Z',
      })
    ).status,
  ).toBe(422);
  const expiry = Date.now() + 5000;
  const key = await keyWith({ role: 'delivery', expiresAt: new Date(expiry).toISOString() });
  const granted = await fetch(system.url + catRoutes.token.path, {
    method: 'POST',
    body: new URLSearchParams({ grant_type: 'client_credentials', client_secret: key }),
  });
  const secrets = [key, (await granted.json()).access_token];
  const statuses = () =>
    Promise.all(
      secrets.map(
        async (secret) =>
          (
            await call(
              new DeliveryPlatform(system.url, secret),
              catRoutes.getSection,
              resources.own,
            )
          ).status,
      ),
    );
  expect(await statuses()).toEqual([200, 200]);
  await passTime(5);
  expect(await statuses()).toEqual([401, 401]);
});

test('staff actions are listed and exported with who and why, and without any secret', async () => {
  const { secret } = (await platform.send('PUT', '/v1/webhook', { url: 'http://127.0.0.1:9/hook' }))
    .body;
  await platform.send('DELETE', '/v1/webhook');
  const { actions } = await platform.get('/v1/staff-actions?limit=1000');
  expect(actions).toEqual(
    expect.arrayContaining([
      expect.objectContaining({
        action: 'ProgramPublished',
        program: 'own',
        byName: 'UMBRA_ADMIN_KEY',
        details: { version: 1 },
      }),
      expect.objectContaining({
        action: 'SessionPaused',
        subject: `session/${resources.own.session}`,
        byName: 'own-staff',
        reason: '=own-reason',
      }),
      expect.objectContaining({ action: 'WebhookSet', details: { hasAddress: true } }),
      expect.objectContaining({ action: 'WebhookSet', details: {} }),
    ]),
  );
  const csv = await platform.get('/v1/staff-actions.csv');
  expect(csv + JSON.stringify(actions)).not.toContain('own-person');
  expect(parse(csv, { columns: true }).map(({ action }) => action)).toEqual(
    actions.map(({ action }) => action),
  );
  expect([csv.includes("'=own-reason"), csv.includes(secret), csv.includes('sha256')]).toEqual([
    true,
    false,
    false,
  ]);
});
