import { exposure } from '@umbra/exposure';
import { operations } from '@umbra/operations';
import { DeliveryPlatform, drain, startModules } from '@umbra/service-testing';
import { filesOf, plainEap } from '@umbra/testing';
import fc from 'fast-check';
import { selection } from '..';
import { auditFaults } from '../testing/audit-faults';

const ITEMS = Object.fromEntries(
  [...Array(7).keys()].map((k) => [
    `I${k}`,
    { a: 0.6 + k / 10, b: k % 3 ? [k / 3 - 1] : [k / 4 - 1, k / 4], area: k % 2 ? 'odd' : 'even' },
  ]),
);
const [LENGTH, SCALING] = [4, 1.7];
const programWith = (items = ITEMS) =>
  filesOf({
    'itempool.csv': `ID,MODEL,a,b1,b2\n${Object.entries(items)
      .map(([id, { a, b }]) => `${id},GPC,${a},${b[0]},${b[1] ?? ''}`)
      .join('\n')}`,
    'itemattrib.csv': `ID,AREA\n${Object.entries(items)
      .map(([id, { area }]) => `${id},${area}`)
      .join('\n')}`,
    'constraints.csv': `TYPE,WHAT,CONDITION,LB,UB\nNumber,Item,,${LENGTH},${LENGTH}`,
    'program.yaml': `
scaling: ${SCALING}
lowestScore: 1
exposure: { maxRate: 1 }
scores:
  scale: { slope: 100, intercept: 500 }
  levels: [{ name: Fail }, { name: Pass, from: 500 }]
  subscores: [{ name: odd, items: AREA == "odd" }, { name: even, items: AREA == "even" }]
  subscoreBands: { cut: 500, standardErrors: 0.5 }
  incomplete: { minimumAnswers: 2, missing: wrong, minimumLength: 3 }`,
  });

let system, platform, delivery;
beforeAll(async () => {
  system = await startModules([selection, exposure, operations]);
  ({ platform } = system);
  const { key } = (await platform.send('POST', '/v1/keys', { role: 'delivery' })).body;
  delivery = new DeliveryPlatform(system.url, key);
});
afterAll(() => system?.stop());

const reason = 'Because.';
let examinees = 0;
const start = async (program, prior) =>
  (await platform.start(program, { examineeId: String(++examinees), prior })).body;
const setScore = (id, position, score, through = platform) =>
  through.send('PUT', `/v1/sessions/${id}/responses/${position}/score`, { score, reason });
const order = (program, body, headers) =>
  platform.send('POST', `/v1/programs/${program}/corrections`, { reason, ...body }, headers);
async function correct(program, body) {
  const { status, body: answer } = await order(program, body);
  expect([status, answer]).toMatchObject([202, { dryRun: false }]);
  await drain();
  const correction = await platform.get(
    `/v1/programs/${program}/corrections/${answer.correction.number}`,
  );
  expect(correction.status).toBe('done');
  return correction;
}
async function finish(session, score = 2) {
  while (session.next) session = (await platform.answer(session, score)).body;
  return session;
}
const eventCount = async () =>
  (
    await system.database.query(
      `SELECT count(*) FROM events WHERE stream LIKE 'session/%' OR stream LIKE 'corrections/%'`,
    )
  )[0].count;

/** What the rules in the manual give for a test, from the commands alone. Scores count from 1. */
function expectedResult({ responses, prior, leftOnScreen }, corrections) {
  if (leftOnScreen && responses.length < 2) return { noScoreReason: 'too-few-answers' };
  const itemOf = (id, parameters) => {
    const item = { ...ITEMS[id], ...parameters };
    return { ...item, a: item.a * SCALING };
  };
  let provisional = false;
  const answers = responses.flatMap(({ itemId, score }) => {
    const { action, parameters, scores } = corrections[itemId] ?? {};
    const item = itemOf(itemId, parameters);
    if (action === 'drop') return [];
    if (action === 'credit') return [{ item, score: item.b.length }];
    provisional ||= score === null;
    return score === null ? [] : [{ item, score: (scores?.[score] ?? score) - 1 }];
  });
  if (answers.length === 0 && !provisional) return { noScoreReason: 'no-scored-items' };
  const all =
    leftOnScreen && responses.length === 2
      ? [...answers, { item: itemOf(leftOnScreen), score: 0 }]
      : answers;
  const figures = (counted) => {
    const { theta, se } = plainEap(counted, prior);
    return { theta, se, scaled: 500 + 100 * theta, scaledSe: 100 * se };
  };
  const subscores = ['odd', 'even'].map((name) => {
    const isOwn = ({ item }) => item.area === name;
    if (!all.some(isOwn))
      return { name, theta: null, se: null, scaled: null, scaledSe: null, answered: 0, band: null };
    const own = figures(all.filter(isOwn));
    const band = Math.abs(own.theta) <= own.se / 2 ? 'near' : own.theta < 0 ? 'below' : 'above';
    return { name, ...own, answered: answers.filter(isOwn).length, band };
  });
  const total = figures(all);
  return { result: { ...total, level: total.theta < 0 ? 'Fail' : 'Pass', subscores, provisional } };
}

const rounded = (value) =>
  JSON.stringify(value, (_, x) => (typeof x === 'number' ? x.toFixed(7) : x));
const nearly = (value) =>
  JSON.parse(JSON.stringify(value), (_, x) =>
    typeof x === 'number' && !Number.isInteger(x) ? expect.closeTo(x, 4) : x,
  );

const commands = fc.record({
  kind: fc.constantFrom(
    ...'answer answer answer answer answer pending pending score score correct invalidate end'.split(
      ' ',
    ),
  ),
  test: fc.nat(3),
  pick: fc.nat(999),
  value: fc.nat(999),
});

// The model-based test mixes more commands. This one also has scaled scores and subscores.
test.each([1, 2, 3])(
  'random commands give the results of an independent scorer (seed %i)',
  async (seed) => {
    const program = `random${seed}`;
    await platform.publish(program, programWith());
    const [tests, corrections] = [[], {}];
    const begin = async (value) => {
      const prior = { mean: (value % 5) / 2 - 0.9, sd: 1 + (value % 3) / 4 };
      tests.unshift({
        view: await start(program, prior),
        prior,
        responses: [],
        revision: 0,
        invalidated: false,
      });
      return tests[0];
    };

    for (const { kind, test: which, pick, value } of fc.sample(commands, {
      seed,
      numRuns: 90,
      unbiased: true,
    })) {
      let test = tests[which] ?? (await begin(value));
      if (kind === 'answer' || kind === 'pending') {
        if (!test.view.next) test = tests.find(({ view }) => view.next) ?? (await begin(value));
        const { itemId } = test.view.next;
        const score = kind === 'pending' ? null : 1 + (value % (ITEMS[itemId].b.length + 1));
        const answer = await delivery.answer(
          test.view,
          score ?? undefined,
          score ? {} : { pending: true },
        );
        expect(answer.status).toBe(200);
        test.responses.push({ itemId, score });
      } else if (kind === 'score' && test.responses.length > 0) {
        const place = pick % test.responses.length;
        const response = test.responses[place];
        const score = 1 + (value % (ITEMS[response.itemId].b.length + 1));
        expect(
          (await setScore(test.view.id, place + 1, score, response.score ? platform : delivery))
            .status,
        ).toBe(200);
        response.score = score;
      } else if (kind === 'correct') {
        const itemId = test.responses.at(-1)?.itemId ?? `I${pick % 7}`;
        const parameters = { a: 0.5 + pick / 1000, b: ITEMS[itemId].b.map((b) => b + 0.5) };
        const options = [
          { action: 'drop' },
          { action: 'credit' },
          { action: 'rescore', parameters },
          { action: 'rescore', scores: { 1: 2, 2: 1 } },
        ];
        corrections[itemId] =
          corrections[itemId] && pick % 2 ? { action: 'restore' } : options[value % 4];
        await correct(program, { itemId, ...corrections[itemId] });
      } else if (kind === 'invalidate') {
        test.invalidated = value % 3 > 0;
        const answer = await platform.send(
          test.invalidated ? 'PUT' : 'DELETE',
          `/v1/sessions/${test.view.id}/invalidation`,
          { reason },
        );
        expect(answer.status).toBe(200);
      } else if (kind === 'end' && test.view.next) {
        test.leftOnScreen = test.view.next.itemId;
        await delivery.send('POST', `/v1/sessions/${test.view.id}/end`);
      }

      for (const one of kind === 'correct' ? tests : [test]) {
        one.view = await platform.get(`/v1/sessions/${one.view.id}`);
        expect(one.view.invalidated ?? false).toBe(one.invalidated);
        if (!one.leftOnScreen && one.responses.length < LENGTH) continue;
        const { result, noScoreReason } = expectedResult(one, corrections);
        const now = rounded([result, noScoreReason, one.invalidated]);
        if (now !== one.reported) one.revision++;
        one.reported = now;
        expect(one.view).toMatchObject({ endReason: one.leftOnScreen ? 'ended' : 'length' });
        expect([one.view.result, one.view.noScoreReason]).toEqual([
          result ? nearly({ ...result, revision: one.revision }) : null,
          noScoreReason,
        ]);
      }
    }

    expect(Math.max(...tests.map(({ revision }) => revision))).toBeGreaterThan(2);
    const { sessions } = await platform.get(`/v1/programs/${program}/sessions?order=newest`);
    const outcome = ({ id, status, answered, result, invalidated, endReason }) => ({
      id,
      status,
      answered,
      result,
      invalidated,
      endReason,
    });
    expect(sessions.map(outcome)).toEqual(tests.map(({ view }) => outcome(view)));
    expect((await auditFaults(system.database, program)).faults).toEqual([]);
  },
);

test('a refused or repeated command records nothing', async () => {
  await platform.publish('refusals', programWith());
  const first = await start('refusals');
  const { itemId } = first.next;
  const { id } = await finish((await delivery.answer(first, undefined, { pending: true })).body);
  expect((await setScore(id, 1, 1, delivery)).body.result).toMatchObject({
    provisional: false,
    revision: 2,
  });
  await platform.send('PUT', `/v1/sessions/${id}/invalidation`, { reason });
  await order('refusals', { itemId, action: 'credit' }, { 'idempotency-key': 'k' });
  await correct('refusals', { itemId, action: 'drop' });
  const open = await start('refusals');
  const before = await eventCount();

  const requests = [
    [200, () => delivery.answer(first, undefined, { pending: true })],
    [409, () => delivery.answer(first, 1)],
    [400, () => delivery.answer(open, 1, { pending: true })],
    [400, () => delivery.answer(open, undefined)],
    [200, () => setScore(id, 1, 1, delivery)],
    [403, () => setScore(id, 1, 2, delivery)],
    [422, () => setScore(id, 1, 0)],
    [422, () => setScore(id, 1, 1.5)],
    [409, () => setScore(id, 5, 1)],
    [404, () => setScore('none', 1, 1)],
    [
      400,
      () => platform.send('PUT', `/v1/sessions/${id}/responses/1/score`, { score: 2, reason: ' ' }),
    ],
    [200, () => platform.send('PUT', `/v1/sessions/${id}/invalidation`, { reason })],
    [403, () => delivery.send('DELETE', `/v1/sessions/${id}/invalidation`, { reason })],
    [202, () => order('refusals', { itemId, action: 'drop' })],
    [202, () => order('refusals', { itemId, action: 'credit' }, { 'idempotency-key': 'k' })],
    [409, () => order('refusals', { itemId, action: 'restore' }, { 'idempotency-key': 'k' })],
    [409, () => order('refusals', { itemId: itemId === 'I1' ? 'I2' : 'I1', action: 'restore' })],
    [404, () => order('none', { itemId, action: 'drop' })],
    [422, () => order('refusals', { itemId: 'none', action: 'drop' })],
    [400, () => order('refusals', { itemId, action: 'rescore' })],
    [400, () => order('refusals', { itemId, action: 'drop', scores: { 1: 2 } })],
    [422, () => order('refusals', { itemId, action: 'rescore', scores: { 0: 1 } })],
    [422, () => order('refusals', { itemId, action: 'rescore', parameters: { a: -1 } })],
    [422, () => order('refusals', { itemId, action: 'rescore', parameters: { b: [1, 2, 3] } })],
    [200, () => order('refusals', { itemId, action: 'credit', dryRun: true })],
  ];
  const statuses = [];
  for (const [, request] of requests) statuses.push((await request()).status);
  expect(statuses).toEqual(requests.map(([status]) => status));
  expect(await eventCount()).toBe(before);
});

test('a dry run reports what the correction then does', async () => {
  await platform.publish('dry', programWith());
  const running = await start('dry');
  const { itemId } = running.next;
  const ended = [await finish(await start('dry'))];
  for (const mean of [-3, -1, -0.5, 0, 0.5]) {
    let session = await start('dry', { mean });
    while (session.next)
      session = (await platform.answer(session, session.next.itemId === itemId ? 1 : 2)).body;
    ended.push(session);
  }

  const request = { itemId, action: 'rescore', scores: { 1: ITEMS[itemId].b.length + 1 } };
  const { preview } = (await order('dry', { ...request, dryRun: true })).body;
  const { tests, revised } = await correct('dry', request);
  const now = await Promise.all(ended.map(({ id }) => platform.get(`/v1/sessions/${id}`)));
  const moved = now.filter(({ result }) => result.revision === 2);
  const passed = now.filter(({ result }, k) => result.level !== ended[k].result.level);
  expect(preview).toMatchObject({
    tests: tests - 1,
    running: 1,
    moved: moved.length,
    levelChanges: [{ from: 'Fail', to: 'Pass', tests: passed.length }],
  });
  expect(revised).toBe(moved.length);
  expect(preview.sessions.map(({ cutsCrossed }) => cutsCrossed)).toEqual(
    moved.map((_, k) => (k < passed.length ? [{ level: 'Pass', from: 500 }] : [])),
  );
  for (const { id, before, after, change } of preview.sessions) {
    expect(before).toEqual(ended.find((one) => one.id === id).result);
    expect((await platform.get(`/v1/sessions/${id}`)).result).toEqual(after);
    expect(change).toBe(after.theta - before.theta);
  }
  // What it did can still be read after it has been undone.
  await correct('dry', { itemId, action: 'restore' });
  expect(await platform.get('/v1/programs/dry/corrections/1/changes')).toEqual({
    ...preview,
    tests: undefined,
    running: undefined,
  });
});

test('a correction holds in later versions until one changes the item, and can spare later starts', async () => {
  await platform.publish('versions', programWith());
  const counted = async () => {
    const session = await start('versions');
    const { subscores } = (await finish(session)).result;
    return [session.next.itemId, subscores[0].answered + subscores[1].answered];
  };
  const [itemId] = await counted();
  await correct('versions', { itemId, action: 'drop' });
  await platform.publish('versions', programWith({ ...ITEMS, I1: { ...ITEMS.I1, a: 0.1 } }));
  expect(await counted()).toEqual([itemId, LENGTH - 1]);
  await platform.publish(
    'versions',
    programWith({ ...ITEMS, [itemId]: { ...ITEMS[itemId], a: 2 } }),
  );
  expect(await counted()).toEqual([itemId, LENGTH]);
  const startedBefore = new Date().toISOString();
  expect(await correct('versions', { itemId, action: 'drop', startedBefore })).toMatchObject({
    tests: 3,
    revised: 1,
  });
  expect(await counted()).toEqual([itemId, LENGTH]);
  expect((await auditFaults(system.database, 'versions')).faults).toEqual([]);
});

test('the audit finds a revision that was altered or removed, and a correction that was skipped', async () => {
  await platform.publish('tampered', programWith());
  const session = await start('tampered');
  await finish(session);
  await correct('tampered', { itemId: session.next.itemId, action: 'drop' });
  const faultsAfter = (statement) =>
    system.database
      .transaction(async (sql) => {
        await sql.query('SET LOCAL session_replication_role = replica');
        await sql.query(`${statement} AND program = 'tampered'`);
        throw await auditFaults(sql, 'tampered');
      })
      .catch(({ faults }) => faults.join(' '));

  expect(
    await faultsAfter(
      `UPDATE events SET data = jsonb_set(data, '{report,result,scaled}', '1') WHERE type = 'ResultRevised'`,
    ),
  ).toMatch(/"report" of its revision/);
  expect(await faultsAfter(`DELETE FROM events WHERE type = 'ResultRevised'`)).toMatch(
    /no revision follows/,
  );
  expect(
    await faultsAfter(`DELETE FROM events WHERE type IN ('ResultRevised', 'CorrectionApplied')`),
  ).toMatch(/has not reached/);
  expect(
    await faultsAfter(
      `UPDATE events SET data = data || '{"action": "credit"}' WHERE type = 'ItemCorrected'`,
    ),
  ).toMatch(/no correction 1 like/);
});
