import { calibration } from '@umbra/calibration-service';
import { lastEvent } from '@umbra/event-store';
import { exposure } from '@umbra/exposure';
import { selection } from '@umbra/selection';
import { replayLog } from '@umbra/service';
import { moveClocks, settle, startModules, whileDraining } from '@umbra/service-testing';
import { filesOf } from '@umbra/testing';
import { parse } from 'csv-parse/sync';
import { operations } from '..';

const reason = 'Because.';
let system, platform;
beforeAll(async () => {
  system = await startModules([selection, exposure, calibration, operations]);
  ({ platform } = system);
});
afterAll(() => system?.stop());

/** Each test has the items A and B, and every field-test item that is collecting. */
const folder = (fieldTest, settings = 'maxResponses: 3', more = {}) =>
  filesOf({
    'itempool.csv': 'ID,MODEL,a,b\nA,2PL,1.5,0\nB,2PL,1.5,0',
    'constraints.csv': 'TYPE,WHAT,CONDITION,LB,UB\nNumber,Item,,2,2',
    'fieldtest.csv': fieldTest,
    'program.yaml': `exposure: { maxRate: 1, warmUp: 0 }\nfieldTest: { count: 6, window: 8, maxRate: 1, ${settings} }`,
    ...more,
  });

let examinees = 0;
const start = async (program, groups) =>
  (await platform.start(program, { examineeId: `e${++examinees}`, groups })).body;
/** Gives the session's id, and the position of each item. */
async function finish(started, scoreOn = () => 1) {
  const positions = {};
  for (let session = started; session.next;) {
    const { itemId, position } = session.next;
    positions[itemId] = position;
    session = (await platform.answer(session, scoreOn(itemId))).body;
  }
  return { id: started.id, positions };
}
async function take(program, count, scoreOn) {
  const tests = [];
  for (let k = 0; k < count; k++) tests.push(await finish(await start(program), scoreOn));
  await settle();
  return tests;
}
const post = (program, route, body = {}) =>
  whileDraining(platform.send('POST', `/v1/programs/${program}/field-test/${route}`, body));
async function act(program, route, body) {
  const answer = await post(program, route, body);
  expect(answer).toMatchObject({ status: route === 'reviews' ? 200 : 202 });
  await settle();
  return answer.body;
}
const review = (program, decision, itemIds) =>
  act(program, 'reviews', { itemIds, decision, reason });
const byId = ({ items }) => Object.fromEntries(items.map((item) => [item.itemId, item]));
const listed = async (program) => byId(await platform.get(`/v1/programs/${program}/field-test`));
const table = async (program) =>
  byId(await whileDraining(platform.get(`/v1/programs/${program}/field-test/review`)));
async function makeCurrent(program, version) {
  const answer = await platform.send('PUT', `/v1/programs/${program}/current-version`, {
    version,
    reason,
  });
  expect(answer).toMatchObject({ status: 200 });
  await settle();
}
async function poolOf(program, version) {
  const event = await lastEvent(system.database, `program/${program}`, 'ProgramPublished', {
    having: { version },
  });
  return Object.fromEntries(event.data.itemIds.map((id, k) => [id, event.data.items[k]]));
}
async function umbra(...args) {
  const result = await whileDraining(system.umbra('field-test', ...args));
  expect(result).toMatchObject({ status: 0 });
  return result.stdout;
}

test('an item that is rejected or sent back is not given, until the decision is changed', async () => {
  await platform.publish('stop', folder('ID,MODEL\nF,1PL\nG,1PL\nH,1PL'));
  await take('stop', 1);
  const body = { itemIds: ['F'], decision: 'accepted', reason };
  const { etag } = (await post('stop', 'reviews/dry-run', body)).body;
  expect(await umbra('review', 'stop', 'reject', 'F', '--reason', '=Two keys')).toBe(
    'Rejected: F.\n',
  );
  await review('stop', 'sent-back', ['G']);
  expect(Object.keys((await take('stop', 1))[0].positions).sort()).toEqual(['A', 'B', 'H']);
  expect(await listed('stop')).toMatchObject({
    F: { status: 'retracted', n: 1, review: { decision: 'rejected', reason: '=Two keys' } },
    G: { status: 'retracted', review: { decision: 'sent-back' } },
    H: { status: 'collecting', n: 2, review: null },
  });
  expect(parse(await umbra('status', 'stop', '--csv'), { columns: true })[0]).toMatchObject({
    item: 'F',
    n: '1',
    decision: 'rejected',
    reason: "'=Two keys",
  });

  const overColleague = await platform.send('POST', '/v1/programs/stop/field-test/reviews', body, {
    'if-match': etag,
  });
  expect(overColleague).toMatchObject({ status: 412 });
  expect(await review('stop', 'accepted', ['F'])).toEqual({ itemIds: ['F'] });
  expect(await review('stop', 'accepted', ['F'])).toEqual({ itemIds: [] });
  await take('stop', 1);
  expect((await listed('stop')).F).toMatchObject({ status: 'collecting', n: 2 });

  for (const [wrong, status] of [
    [{ itemIds: ['A'] }, 422],
    [{ itemIds: undefined, stimulusId: 'P' }, 422],
    [{ stimulusId: 'P' }, 400],
    [{ itemIds: undefined }, 400],
    [{ reason: ' ' }, 400],
  ])
    expect(await post('stop', 'reviews', { ...body, ...wrong })).toMatchObject({ status });
  const { actions } = await platform.get('/v1/staff-actions?order=newest&limit=3');
  expect(actions.reverse().map(({ description }) => description)).toEqual([
    'Rejected F',
    'Sent back G',
    'Accepted F',
  ]);
});

test('a promotion of all leaves out what cannot go, and says why', async () => {
  // A test has room for one anchor, and must include every anchor.
  const more = {
    'itemattrib.csv': 'ID,KIND\nA,anchor\nB,other',
    'constraints.csv':
      'TYPE,WHAT,CONDITION,LB,UB\nNumber,Item,,2,2\nInclude,Item,"KIND == ""anchor""",,\nNumber,Item,"KIND == ""other""",1,1',
  };
  const rows = ['GOOD', 'REJECTED', 'BACK', 'LEAKED', 'INVALID', 'ACCEPTED'].map(
    (id) => `${id},1PL,${id === 'INVALID' ? 'anchor' : 'other'}`,
  );
  await platform.publish('all', folder(['ID,MODEL,KIND', ...rows].join('\n'), undefined, more));
  await take('all', 3);
  await review('all', 'rejected', ['REJECTED']);
  await review('all', 'sent-back', ['BACK']);
  await review('all', 'accepted', ['ACCEPTED']);
  await platform.send('PUT', '/v1/programs/all/quarantine/LEAKED', { reason });
  expect((await listed('all')).LEAKED.heldBack).toBe('In quarantine.');

  for (const route of ['promotions', 'promotions/dry-run'])
    for (const [itemId, why] of [
      ['LEAKED', 'quarantine'],
      ['REJECTED', 'Rejected'],
      ['INVALID', 'error'],
    ])
      expect(await post('all', route, { itemIds: ['GOOD', itemId] })).toMatchObject({
        status: 422,
        body: { detail: expect.stringContaining(why) },
      });

  const outcome = {
    itemIds: ['GOOD', 'ACCEPTED'],
    leftOut: [
      { itemId: 'REJECTED', reason: 'Rejected in review.' },
      { itemId: 'BACK', reason: 'Sent back in review.' },
      { itemId: 'LEAKED', reason: 'In quarantine.' },
      { itemId: 'INVALID', reason: expect.stringContaining('would have an error') },
    ],
  };
  const dryRun = (await post('all', 'promotions/dry-run')).body;
  expect(dryRun).toMatchObject(outcome);
  const promotion = await whileDraining(
    platform.send(
      'POST',
      '/v1/programs/all/field-test/promotions',
      {},
      { 'if-match': dryRun.etag },
    ),
  );
  expect(promotion).toMatchObject({ status: 202, body: outcome });
  expect(Object.keys(await poolOf('all', 2))).toEqual(['A', 'B', 'GOOD', 'ACCEPTED']);
});

test('a set waits for all of its items, and goes without those that were rejected', async () => {
  const more = {
    'itemattrib.csv': 'ID,STID\nA,P1\nB,P1',
    'stimattrib.csv': 'STID\nP1\nP2',
    'constraints.csv': 'TYPE,WHAT,CONDITION,LB,UB\nNumber,Item,,2,2\nNumber,Stimulus,,1,1',
  };
  const rows = 'ID,MODEL,STID\nS1,1PL,P2\nJOINS,1PL,P1\nS2,1PL,P2\nS3,1PL,P2';
  await platform.publish('sets', folder(rows, undefined, more));
  await take('sets', 2);
  await review('sets', 'sent-back', ['S2']);
  await take('sets', 1);
  await review('sets', 'accepted', ['S2']);
  await review('sets', 'rejected', ['S3']);
  expect(Object.keys(await listed('sets'))).toEqual(['S1', 'S2', 'S3', 'JOINS']);
  expect(await act('sets', 'reviews', { stimulusId: 'P2', decision: 'accepted', reason })).toEqual({
    itemIds: ['S1'],
  });

  expect((await post('sets', 'promotions/dry-run')).body).toMatchObject({
    itemIds: ['JOINS'],
    leftOut: [{ itemId: 'S1', reason: 'The set P2 waits for S2.' }, { itemId: 'S3' }],
  });
  // The blueprint needs two items of a passage, which one alone can never give.
  expect((await post('sets', 'promotions/dry-run', { stimulusIds: ['P2'] })).body).toMatchObject({
    itemIds: ['S1'],
    consequences: expect.arrayContaining([
      { text: expect.stringContaining('never be given'), warning: true },
    ]),
    problems: expect.arrayContaining([
      expect.objectContaining({ severity: 'warning', message: expect.stringContaining('P2') }),
    ]),
  });
  await take('sets', 1);
  expect(await umbra('promote', 'sets')).toContain(
    'Promoted: S1, S2, JOINS.\nLeft out: S3. Rejected in review.',
  );
});

describe('a new round', () => {
  const ROWS = 'ID,MODEL\nF,1PL';
  const scoring = (score) => (itemId) => (itemId === 'F' ? score : Number(itemId === 'A'));

  test('has none of the old answers, also after a rollback and a replay', async () => {
    await platform.publish('round', folder(ROWS));
    const [ended] = await take('round', 2, scoring(1));
    const running = await start('round');
    while (running.next.itemId !== 'F')
      Object.assign(running, (await platform.answer(running, 1)).body);
    expect(await post('round', 'rounds', { itemIds: ['F'] })).toMatchObject({ status: 422 });
    await review('round', 'sent-back', ['F']);
    await umbra('again', 'round', 'F');
    await settle();
    expect((await listed('round')).F).toMatchObject({
      round: 2,
      status: 'collecting',
      n: 0,
      assigned: 0,
      review: null,
    });

    await finish(running, scoring(1));
    const path = `/v1/sessions/${ended.id}/responses/${ended.positions.F}/score`;
    expect(await platform.send('PUT', path, { score: 0, reason })).toMatchObject({ status: 200 });
    await take('round', 4, scoring(0));
    const second = (await table('round')).F;
    expect(second).toMatchObject({
      status: 'calibrated',
      n: 3,
      assigned: 3,
      statistics: { n: 3, meanScore: 0 },
    });
    const update = await lastEvent(system.database, 'posteriors/round', 'PosteriorsUpdated');
    expect(update.data.items).toMatchObject([{ n: 3, assigned: 6, settled: 6 }]);

    await makeCurrent('round', 1);
    const first = (await table('round')).F;
    expect(first).toMatchObject({
      round: 1,
      n: 3,
      review: { decision: 'sent-back' },
      statistics: { n: 3, meanScore: expect.closeTo(2 / 3) },
    });
    await replayLog(system.app);
    await settle();
    expect((await table('round')).F).toEqual(first);
    await makeCurrent('round', 2);
    expect((await table('round')).F).toEqual(second);

    await platform.publish('round', folder(ROWS, 'maxResponses: 3, assignment: random'));
    await settle();
    expect((await listed('round')).F).toMatchObject({ round: 2, n: 3, b: second.b });
  });

  test.each([
    ['folder', (program) => platform.publish(program, folder('ID,MODEL,NOTE\nF,1PL,changed'))],
    ['request', (program) => act(program, 'rounds', { itemIds: ['F'] })],
  ])('of a promoted item, by a %s, gives the pool the new b', async (program, again) => {
    await platform.publish(program, folder(ROWS));
    await take(program, 3, scoring(1));
    await act(program, 'promotions');
    await again(program);
    await settle();
    expect((await listed(program)).F).toMatchObject({ round: 2, status: 'collecting', n: 0 });
    await take(program, 2, scoring(0));

    // After a rollback, a folder with the item goes on with the round that is open.
    await makeCurrent(program, 2);
    expect((await listed(program)).F).toMatchObject({ round: 1, status: 'promoted' });
    await platform.publish(program, folder('ID,MODEL,NOTE\nF,1PL,again'));
    await take(program, 1, scoring(0));
    await act(program, 'promotions');
    const { F } = await listed(program);
    expect(F).toMatchObject({ round: 2, status: 'promoted', n: 3 });
    expect((await poolOf(program, 2)).F.b[0]).toBeLessThan(-0.8);
    expect((await poolOf(program, 5)).F.b[0]).toBeCloseTo(F.b, 4);
    expect(F.b).toBeGreaterThan(0.8);
  });

  test('may have another model, once the item has been sent back', async () => {
    await platform.publish('model', folder(ROWS));
    await take('model', 1);
    const changed = folder('ID,MODEL,CATEGORIES\nF,GPC,3');
    await expect(platform.publish('model', changed)).rejects.toThrow('send it back first');
    await review('model', 'sent-back', ['F']);
    await platform.publish('model', changed);
    await take('model', 1, scoring(2));
    expect((await table('model')).F).toMatchObject({
      round: 2,
      n: 1,
      posterior: { model: 'GPC' },
      statistics: { n: 1, highestScore: 2 },
    });
  });
});

describe('where the blueprint needs two items of a passage', () => {
  const passages = (fieldTest, settings) =>
    folder(fieldTest, settings, {
      'itempool.csv': 'ID,MODEL,a,b\nA,2PL,1.5,0\nB,2PL,1.5,0\nC,2PL,0.5,-0.5\nD,2PL,0.5,-0.5',
      'itemattrib.csv': 'ID,STID\nA,P\nB,P\nC,Q\nD,Q',
      'stimattrib.csv': 'STID\nP\nQ',
      'constraints.csv':
        'TYPE,WHAT,CONDITION,LB,UB\nNumber,Item,,2,2\nNumber,Item,Per Passage,2,2\nNumber,Passage,,1,1',
      ...(settings && { 'program.yaml': settings }),
    });
  const batch = (text) => {
    const form = new FormData();
    form.append('files', new Blob([`ID,MODEL,STID\n${text}`]), 'fieldtest.csv');
    return form;
  };

  test('a set that is left too small waits for a replacement, which takes the place of the rejected item', async () => {
    const settings =
      'exposure: { maxRate: 1, warmUp: 0 }\nfieldTest: { count: 2, maxRate: 1, maxResponses: 2 }';
    await platform.publish('short', passages('ID,MODEL,STID\nS1,1PL,S\nS2,1PL,S', settings));
    await take('short', 2);
    await review('short', 'rejected', ['S2']);
    expect((await listed('short')).S1.heldBack).toMatch(/needs at least 2 items of the set S/);
    expect((await post('short', 'promotions')).status).toBe(422);
    const tried = await post('short', 'items/dry-run', batch('T1,1PL,T'));
    expect(JSON.stringify(tried.body.problems)).toContain(
      'has 1 item, and the blueprint needs at least 2',
    );

    await act('short', 'items', batch('S3,1PL,S'));
    expect(Object.keys((await take('short', 2))[0].positions).sort()).toEqual([
      'A',
      'B',
      'S1',
      'S3',
    ]);
    expect((await act('short', 'promotions')).itemIds).toEqual(['S1', 'S3']);
  });

  test('an item whose passage no test can hold is named, and the whole passage can be field-tested again', async () => {
    await platform.publish('stranded', passages('ID,MODEL\nF,1PL'));
    const { consequences } = (await post('stranded', 'rounds/dry-run', { itemIds: ['C'] })).body;
    expect(JSON.stringify(consequences)).toContain('nor are those in the pool');
    await act('stranded', 'rounds', { itemIds: ['C'] });
    const { forecast } = await platform.get('/v1/programs/stranded/field-test');
    expect(forecast).toMatchObject({ notGiven: ['C'], tests: null, doneOn: null });
    expect((await act('stranded', 'rounds', { stimulusId: 'Q' })).itemIds).toEqual(['D']);
    expect((await post('stranded', 'rounds', { stimulusId: 'Q' })).status).toBe(422);
    expect(Object.keys((await take('stranded', 1))[0].positions).sort()).toEqual([...'ABCDF']);
    const { files } = await platform.get('/v1/programs/stranded/versions/3/source');
    expect(atob(files.find(({ name }) => name === 'fieldtest.csv').base64)).not.toContain("'");
  });
});

test('a recalibration leaves out what an item got before it was field-tested again', async () => {
  const pool = { 'itempool.csv': 'ID,MODEL,a,b\nA,2PL,1.5,0\nB,2PL,1.5,0\nC,2PL,0.2,0' };
  await platform.publish('mended', folder('ID,MODEL\nF,1PL', undefined, pool));
  const inTurns = () => examinees % 2;
  await take('mended', 12, inTurns);
  await act('mended', 'rounds', { itemIds: ['A'] });
  await take('mended', 3, inTurns);
  await act('mended', 'promotions', { itemIds: ['A'] });
  await take('mended', 10, inTurns);
  const statistics = await whileDraining(platform.get('/v1/programs/mended/item-statistics'));
  expect(Object.fromEntries(statistics.items.map(({ id, n }) => [id, n]))).toMatchObject({
    A: 10,
    B: 25,
  });
  const path = '/v1/programs/mended/recalibrations';
  const job = await platform.send('POST', path, { from: '2000-01-01' });
  await settle();
  const { result, failure } = await platform.get(`${path}/${job.body.id}`);
  expect(failure).toBeNull();
  expect(Object.fromEntries(result.items.map(({ id, n }) => [id, n]))).toMatchObject({
    A: 10,
    B: 25,
  });
});

test('the table flags by the settings, and the forecast follows the traffic', async () => {
  const settings = 'maxResponses: 180, review: { b: [-1, 1], meanScore: [0.2, 0.8], dif: B }';
  await platform.publish('flags', folder('ID,MODEL\nSOUND,1PL\nEASY,1PL\nUNFAIR,1PL', settings));
  const forecast = async () => (await platform.get('/v1/programs/flags/field-test')).forecast;
  expect(await forecast()).toEqual({
    responses: 540,
    tests: 180,
    testsPerDay: 0,
    days: null,
    doneOn: null,
  });
  for (let k = 0; k < 60; k++) {
    const [isAble, country] = [k % 2 === 0, k < 30 ? 'NL' : 'FR'];
    const scores = {
      SOUND: isAble !== k % 5 < 1,
      EASY: isAble || k % 10 > 1,
      UNFAIR: country === 'NL' ? isAble || k % 3 > 0 : isAble && k % 3 === 0,
    };
    await finish(await start('flags', { country }), (itemId) => Number(scores[itemId] ?? isAble));
  }
  await settle();
  const { SOUND, EASY, UNFAIR } = await table('flags');
  expect(SOUND).toMatchObject({ flags: [], difClass: 'A', statistics: { meanScore: 0.5 } });
  expect(EASY.flags).toEqual(expect.arrayContaining(['extreme-b', 'extreme-mean-score']));
  expect(UNFAIR).toMatchObject({ flags: expect.arrayContaining(['dif']), difClass: 'C' });
  expect(await umbra('status', 'flags', '--statistics')).toMatch(
    /^EASY .* 0\.90 .* extreme-b extreme-mean-score/m,
  );

  const inDays = (days) => new Date(Date.now() + days * 86_400_000).toISOString().slice(0, 10);
  expect(await forecast()).toEqual({
    responses: 360,
    tests: 120,
    testsPerDay: 60,
    days: 2,
    doneOn: inDays(2),
  });
  await moveClocks(3.5 * 86_400);
  expect(await forecast()).toMatchObject({ testsPerDay: 15, days: 8 });
  await moveClocks(4 * 86_400);
  expect(await forecast()).toMatchObject({ testsPerDay: 0, doneOn: null });
});

test('the review shows the options, and names the one that the able prefer to a wrong key', async () => {
  const files = folder('ID,MODEL,KEY\nN1,2PL,B', 'maxResponses: 100', {
    'itemattrib.csv': 'ID,KEY\nA,C\nB,C',
    'program.yaml':
      'answerKey: KEY\nexposure: { maxRate: 1, warmUp: 0 }\nfieldTest: { count: 1, maxRate: 1 }',
  });
  await platform.publish('options', files);
  await settle();
  // Half of the examinees know that C is right, and the others choose B.
  for (let k = 0; k < 40; k++)
    for (let session = await start('options'); session.next;) {
      const { itemId, position } = session.next;
      const path = `/v1/sessions/${session.id}/responses/${position}`;
      session = (await platform.send('PUT', path, { itemId, option: k % 2 ? 'C' : 'B' })).body;
    }
  await settle();

  const { N1 } = await table('options');
  expect(N1.flags).toContain('wrong-key');
  expect(N1.statistics).toMatchObject({
    likelyKey: 'C',
    options: {
      rows: [
        { option: 'B', isKey: true, n: 20, shares: [1, 0] },
        { option: 'C', isKey: false, n: 20, shares: [0, 1] },
      ],
    },
  });
  expect(N1.reason).toMatch(/Mean scores from .* prefer C: of the ablest 20, 100% chose it/);
  const csv = await whileDraining(platform.get('/v1/programs/options/field-test/review.csv'));
  expect(parse(csv, { columns: true })).toMatchObject([
    { key: 'B', likely_key: 'C', options: 'B: 100% 0%; C: 0% 100%' },
  ]);
});
