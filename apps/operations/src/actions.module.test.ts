import { exposure } from '@umbra/exposure';
import { selection } from '@umbra/selection';
import { SignInLink } from '@umbra/service';
import { DeliveryPlatform, drain, smallProgram, startModules } from '@umbra/service-testing';
import { filesOf } from '@umbra/testing';
import { operations } from '.';
import { raiseAlert, THREE_ITEMS } from './testing/exam-day';

let system, platform;
beforeAll(async () => {
  system = await startModules([selection, exposure, operations]);
  ({ platform } = system);
});
afterAll(() => system?.stop());

// The model-based test holds every dry run to its request. These tests are about what it says, and
// about a colleague who gets in between.

const FILES = smallProgram('exposure: { maxRate: 1 }\nfieldTest: { count: 1 }');
const reason = 'Because.';
const bodyOf = (body) => (body instanceof FormData ? body : { reason, ...body });
const send = (method, path, body, headers) =>
  platform.send(method, `/v1/${path}`, bodyOf(body), headers);
const formOf = (files, why = reason) => {
  const form = new FormData();
  for (const [name, text] of Object.entries(files)) form.append('files', new Blob([text]), name);
  form.append('reason', why);
  return form;
};

/** A dry run, with its sentences as one text, and a way to send the request on its condition. */
async function tryOut(method, path, body) {
  const { status, body: answer } = await send(method, path.replace(/\?|$/, '/dry-run$&'), body);
  expect([status, answer.detail]).toEqual([200, undefined]);
  const textOf = (warning) =>
    answer.consequences
      .filter((one) => one.warning === warning)
      .map(({ text }) => text)
      .join(' ');
  return {
    ...answer,
    notes: textOf(false),
    warnings: textOf(true),
    send: () => send(method, path, body, { 'if-match': answer.etag }),
  };
}
const refusal = (detail) => ({ status: 412, body: { detail: expect.stringMatching(detail) } });
const actions = async (program) =>
  (await platform.get('/v1/staff-actions?limit=1000&withExaminees=true')).actions.filter(
    (one) => one.program === program,
  );

describe('a request whose dry run no longer holds is refused, and told why', () => {
  let session, alert;
  beforeAll(async () => {
    await platform.publish('stale', filesOf(FILES));
    await platform.publish('second', filesOf(THREE_ITEMS));
    session = (await platform.start('stale', { examineeId: 'stale-one' })).body;
    alert = await raiseAlert(system.database, 'stale', 'compromise', { itemId: 'I40' });
  });
  const battery = { programs: ['stale', 'second'], correlation: 0.5 };

  test.each([
    [
      'an alert',
      () => ['PUT', `alerts/${alert}/status`, { status: 'dismissed' }],
      () => ['PUT', `alerts/${alert}/status`, { status: 'confirmed', reason: 'On a forum.' }],
      /is confirmed.*On a forum/,
    ],
    [
      'a quarantine',
      () => ['PUT', 'programs/stale/quarantine/I40'],
      () => ['PUT', 'programs/stale/quarantine/I41'],
      /1 other item is/,
    ],
    [
      'a release',
      () => ['DELETE', 'programs/stale/quarantine/I41'],
      () => ['DELETE', 'programs/stale/quarantine/I41'],
      /is not in quarantine/,
    ],
    [
      'a correction',
      () => ['POST', 'programs/stale/corrections', { itemId: 'I1', action: 'drop' }],
      () => ['POST', 'programs/stale/corrections', { itemId: 'I1', action: 'credit' }],
      /newest correction is number 1, of item I1/,
    ],
    [
      'an invalidation',
      () => ['PUT', `sessions/${session.id}/invalidation`],
      () => ['POST', `sessions/${session.id}/pause`],
      /The test is paused/,
    ],
    [
      'an erasure',
      () => ['DELETE', 'examinees/stale-one'],
      () => ['POST', 'programs/second/sessions', { examineeId: 'stale-one', reason: undefined }],
      /has 2 sessions now/,
    ],
    [
      'opening times',
      () => [
        'PUT',
        'programs/stale/availability',
        { open: true, closesAt: '2999-01-01T00:00:00Z' },
      ],
      () => ['PUT', 'programs/stale/availability', { open: false, reason: 'A fault.' }],
      /is closed.*A fault/,
    ],
    [
      'a battery',
      () => ['PUT', 'batteries/both', battery],
      () => ['PUT', 'batteries/both', { ...battery, correlation: 0.6 }],
      /has 1 version/,
    ],
    [
      'a publication',
      () => ['PUT', 'programs/stale', formOf(FILES)],
      () => ['PUT', 'programs/stale', formOf(FILES)],
      /will get version 2/,
    ],
    [
      'a rollback',
      () => ['PUT', 'programs/stale/current-version', { version: 1 }],
      () => ['PUT', 'programs/stale', formOf(FILES)],
      /has 3 versions/,
    ],
  ])('%s', async (_, own, colleagues, detail) => {
    const dryRun = await tryOut(...own());
    expect((await send(...colleagues())).status).toBeLessThan(300);
    const before = await actions('stale');
    expect(await dryRun.send()).toMatchObject(refusal(detail));
    expect(await actions('stale')).toEqual(before);
  });
});

test("a test taker's answers do not void a dry run, and of two colleagues at once only one gets through", async () => {
  await platform.publish('race', filesOf(THREE_ITEMS));
  const session = (await platform.start('race', { examineeId: 'racer' })).body;
  const pause = await tryOut('POST', `sessions/${session.id}/pause`);
  await platform.take(session, 1);
  const answers = await Promise.all([pause.send(), pause.send(), pause.send()]);
  expect(answers.map(({ status }) => status).sort()).toEqual([200, 412, 412]);
});

test('a tag holds for its own request alone, whatever the reason', async () => {
  await platform.publish('tagged', filesOf(FILES));
  const other = {
    ...FILES,
    'constraints.csv': FILES['constraints.csv'].replace('KIND,3,5', 'KIND,0,8'),
  };
  expect((await tryOut('PUT', 'programs/tagged', formOf(other))).notes).toContain(
    'These files differ: constraints.csv.',
  );
  for (const [method, tried, sent] of [
    ['PUT', ['programs/tagged', formOf(FILES)], ['programs/tagged', formOf(other)]],
    ['PUT', ['programs/tagged?current=false', formOf(FILES)], ['programs/tagged', formOf(FILES)]],
    ['PUT', ['programs/tagged/quarantine/I40', {}], ['programs/tagged/quarantine/I41', {}]],
    [
      'PUT',
      ['programs/tagged/availability', { open: true }],
      ['programs/tagged/availability', { open: false }],
    ],
  ]) {
    const { etag } = await tryOut(method, ...tried);
    expect(await send(method, ...sent, { 'if-match': etag })).toMatchObject(
      refusal(/this same request/),
    );
  }
  const { etag } = await tryOut('PUT', 'programs/tagged/availability', {
    open: false,
    closesAt: null,
  });
  const body = { closesAt: null, open: false, reason: 'Another.' };
  expect(
    (await send('PUT', 'programs/tagged/availability', body, { 'if-match': etag })).status,
  ).toBe(200);
});

test('a second marker cannot overwrite a score that is no longer pending', async () => {
  await platform.publish('marked', filesOf(THREE_ITEMS));
  let session = (await platform.start('marked', { examineeId: 'essayist' })).body;
  for (const score of [undefined, 1, 0])
    session = (await platform.answer(session, score, { pending: score === undefined || undefined }))
      .body;
  const path = `sessions/${session.id}/responses/1/score`;
  expect((await send('PUT', path, { score: 1, previous: null })).status).toBe(200);
  expect(await send('PUT', path, { score: 0, previous: null })).toMatchObject(
    refusal(/Answer 1 is no longer pending: it has the score 1/),
  );
  const change = await tryOut('PUT', path, { score: 0, previous: 1 });
  expect(change.warnings).toMatch(
    /already has the score 1.*goes from \S+ \(Pass\) to \S+ \(Fail\)/,
  );
  const { result } = (await change.send()).body;
  expect(change.warnings).toContain(`to ${Number(result.scaled.toFixed(2))} (Fail)`);
});

test('a publication and a rollback say beforehand which items they drop, and each is listed as what it was', async () => {
  const files = { ...FILES, 'fieldtest.csv': 'ID,MODEL\nF1,2PL' };
  await platform.publish('dropping', filesOf(files));
  await send(
    'POST',
    'programs/dropping/field-test/items',
    formOf({ 'fieldtest.csv': 'ID,MODEL\nF2,2PL\nF3,2PL' }, 'Spring.'),
  );
  await drain();
  await platform.start('dropping', { examineeId: 'running' });
  for (const request of [
    ['PUT', 'programs/dropping', formOf(files)],
    ['PUT', 'programs/dropping/current-version', { version: 1 }],
  ]) {
    const { warnings, notes } = await tryOut(...request);
    expect(warnings).toContain('The field test loses 2 items: F2, F3.');
    expect(notes).toContain('1 test under way keeps its own version.');
    expect(notes + warnings).not.toMatch(/other parameters|setting/);
  }
  await send('PUT', 'programs/dropping?current=false', formOf(files, 'For later.'));
  expect(await actions('dropping')).toMatchObject([
    { description: 'Published version 1', reason: null },
    { description: 'Added a field-test batch in version 2: F2, F3', reason: 'Spring.' },
    { description: 'Published version 3, without making it current', reason: 'For later.' },
  ]);
});

test('an undo names every correction that it takes back, and a repeat says that it is one', async () => {
  await platform.publish('undone', filesOf(THREE_ITEMS));
  const path = 'programs/undone/corrections';
  const credit = { itemId: 'A', action: 'credit', startedBefore: '2020-01-01T00:00:00Z' };
  await send('POST', path, { itemId: 'A', action: 'drop' });
  expect((await send('POST', path, credit)).body.repeated).toBeUndefined();
  await drain();
  expect(await tryOut('POST', path, credit)).toMatchObject({
    changes: false,
    notes: expect.stringContaining('Correction 2'),
  });
  expect((await send('POST', path, credit)).body).toMatchObject({
    repeated: true,
    correction: { number: 2 },
  });
  expect((await tryOut('POST', path, { itemId: 'A', action: 'restore' })).warnings).toMatch(
    /undoes correction 1.*undoes correction 2/,
  );
});

test('an action on an alert or a session names its item or its test taker', async () => {
  await platform.publish('named', filesOf(FILES));
  const { id: sessionId } = (await platform.start('named', { examineeId: 'someone' })).body;
  for (const subject of [{ itemId: 'I40' }, { sessionId }]) {
    const alert = await raiseAlert(system.database, 'named', 'speed', subject);
    await send('PUT', `alerts/${alert}/status`, { status: 'confirmed' });
  }
  await send('POST', `sessions/${sessionId}/pause`);
  expect((await actions('named')).slice(1)).toMatchObject([
    { description: 'Marked the alert on item I40 as confirmed', details: { itemId: 'I40' } },
    { examineeId: 'someone', details: { sessionId } },
    { description: 'Paused a test', examineeId: 'someone' },
  ]);
});

test('a quarantine says what it costs, and a release that an alert stands', async () => {
  await platform.publish('costly', filesOf(smallProgram()));
  const dryRun = await tryOut('PUT', 'programs/costly/quarantine/I40');
  expect(dryRun.cost).toMatchObject({ status: 'in-use', pools: [{ possible: true }] });
  expect(dryRun.notes).toMatch(/standard error/i);
  await dryRun.send();
  const release = await tryOut('DELETE', 'programs/costly/quarantine/I40');
  await raiseAlert(system.database, 'costly', 'compromise', { itemId: 'I40' });
  expect(await release.send()).toMatchObject(refusal(/An alert on item I40 is open/));
  expect((await tryOut('DELETE', 'programs/costly/quarantine/I40')).warnings).toContain(
    'An alert on it is open',
  );
});

test('a battery.yaml among the files is not passed over in silence', async () => {
  const files = {
    ...THREE_ITEMS,
    'battery.yaml': 'programs: [../a, b/]\ncorrelation: 0.5',
    'notes.txt': '',
  };
  expect((await send('POST', 'checks', formOf(files))).body).toMatchObject({
    unusedFiles: ['battery.yaml', 'notes.txt'],
    battery: { programs: ['a', 'b'], correlation: 0.5 },
  });
  expect((await send('PUT', 'programs/with-battery', formOf(files))).body.problems).toContainEqual(
    expect.objectContaining({ file: 'battery.yaml', severity: 'warning' }),
  );
});

test('a refusal is in plain words', async () => {
  const { body } = await send('POST', 'programs/any/corrections', {
    itemId: '',
    action: 'mend',
    reason: undefined,
  });
  expect(body.errors).toEqual([
    { field: 'itemId', message: 'It must not be empty.' },
    { field: 'action', message: 'It must be one of drop, credit, rescore, rekey, restore.' },
    { field: 'reason', message: 'It is required.' },
  ]);
});

test('signing out revokes a key that a sign-in made, and no other', async () => {
  const token = await system.app.get(SignInLink).issue();
  const { key } = (await new DeliveryPlatform(system.url, token).send('POST', '/v1/sign-ins', {}))
    .body;
  for (const [client, revoked, status] of [
    [new DeliveryPlatform(system.url, key), true, 401],
    [platform, false, 200],
  ]) {
    expect((await client.send('POST', '/v1/sign-outs', {})).body).toEqual({ revoked });
    expect((await client.send('GET', '/v1/staff')).status).toBe(status);
  }
});

describe('a room', () => {
  const start = async (program, examineeId) =>
    (await platform.start(program, { examineeId })).body.id;
  const paused = async (program) =>
    (await platform.get(`/v1/programs/${program}/sessions?paused=true`)).sessions.map(
      ({ examineeId }) => examineeId,
    );
  beforeAll(async () => {
    for (const program of ['room', 'annex']) await platform.publish(program, filesOf(THREE_ITEMS));
  });

  test('is paused and resumed in every program, counts truly, and leaves other pauses alone', async () => {
    const [, before, during] = [
      await start('room', 'r1'),
      await start('room', 'r2'),
      await start('room', 'r3'),
    ];
    await Promise.all([start('annex', 'r4'), start('room', 'next door')]);
    await send('POST', `sessions/${await start('room', 'gone')}/end`, { reason: undefined });
    const examineeIds = ['r1', 'r2', 'r3', 'r4', 'r4', 'absent', 'gone'];
    expect((await send('POST', 'rooms/resume', { examineeIds })).body.changed).toBe(0);
    await send('POST', `sessions/${before}/pause`, { reason: 'A phone.' });
    expect(
      (await send('POST', 'rooms/pause', { examineeIds, reason: 'Fire.' })).body,
    ).toMatchObject({ changed: 3, withoutTest: ['absent', 'gone'], unknown: ['absent'] });
    await send('POST', `sessions/${during}/pause`, { reason: 'Notes.' });
    expect([await paused('room'), await paused('annex')]).toEqual([['r1', 'r2', 'r3'], ['r4']]);
    const { sessions } = await platform.get('/v1/programs/room/sessions?paused=true');
    expect(
      sessions.map(({ pause }) => [
        pause.reason,
        Date.parse(pause.limitAt) - Date.parse(pause.since),
      ]),
    ).toEqual(['Fire.', 'A phone.', 'Notes.'].map((why) => [why, 24 * 3600_000]));

    const resume = await tryOut('POST', 'rooms/resume', { examineeIds });
    expect(resume.warnings).toMatch(
      /not resume 1 test of room, paused for "A phone.": r2.*"Notes.": r3/,
    );
    expect((await resume.send()).body.changed).toBe(2);
    expect((await send('POST', 'rooms/resume', { examineeIds })).body.changed).toBe(0);
    expect(await paused('room')).toEqual(['r2', 'r3']);
    await send('POST', 'rooms/resume', { examineeIds, pausedFor: 'Notes.' });
    expect(await paused('room')).toEqual(['r2']);
  });

  test('that was paused for two reasons needs to be told which is over', async () => {
    const examineeIds = ['s1', 's2'];
    for (const id of examineeIds) {
      await start('annex', id);
      await send('POST', 'rooms/pause', { examineeIds: [id], reason: `For ${id}.` });
    }
    expect(await send('POST', 'rooms/resume', { examineeIds })).toMatchObject({
      status: 409,
      body: { conflict: ['For s1.', 'For s2.'] },
    });
    await send('POST', 'rooms/resume', { examineeIds, pausedFor: 'For s1.' });
    expect(await paused('annex')).toEqual(['s2']);
  });

  test('is not held up by one test that has a break or ends, and keeps a test that is paused alone', async () => {
    const examineeIds = ['u1', 'u2', 'u3', 'u4'];
    const ids = await Promise.all(examineeIds.map((id) => start('annex', id)));
    const pause = await tryOut('POST', 'rooms/pause', { examineeIds });
    await send('POST', `sessions/${ids[0]}/pause`);
    expect((await pause.send()).body.changed).toBe(3);
    const resume = await tryOut('POST', 'rooms/resume', { examineeIds });
    await platform.send('POST', `/v1/sessions/${ids[1]}/end`, {});
    await send('POST', 'rooms/pause', { examineeIds: ['u3'], alone: true });
    expect((await resume.send()).body.changed).toBe(1);
    expect((await paused('annex')).filter((id) => examineeIds.includes(id)).sort()).toEqual([
      'u1',
      'u3',
    ]);
  });

  test('reaches only the programs of a limited key', async () => {
    await Promise.all([start('room', 't1'), start('annex', 't2')]);
    const { key } = (
      await platform.send('POST', '/v1/keys', { role: 'operations', programs: ['room'] })
    ).body;
    const pause = (body, suffix = '') =>
      new DeliveryPlatform(system.url, key).send('POST', `/v1/rooms/pause${suffix}`, {
        examineeIds: ['t1', 't2'],
        reason,
        ...body,
      });
    expect((await pause({ program: 'annex' })).status).toBe(404);
    expect((await pause({}, '/dry-run')).body.consequences).toContainEqual({
      text: expect.stringContaining('Your key reaches only room.'),
      warning: true,
    });
    expect((await pause()).body).toMatchObject({
      changed: 1,
      withoutTest: ['t2'],
      unknown: ['t2'],
    });
  });
});
