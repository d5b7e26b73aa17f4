import { calibration } from '@umbra/calibration-service';
import { exposure } from '@umbra/exposure';
import { operations } from '@umbra/operations';
import { settle, smallProgram, startModules, whileDraining } from '@umbra/service-testing';
import { fieldTestSetFaults, filesOf } from '@umbra/testing';
import { selection } from '..';
import { auditFaults } from '../testing/audit-faults';

let system, platform;
let examinees = 0;
beforeAll(async () => {
  system = await startModules([selection, exposure, calibration, operations]);
  ({ platform } = system);
});
afterAll(() => system?.stop());

const reason = 'Because.';
const BATCH = {
  'fieldtest.csv': 'ID,MODEL,STID,KIND\nN3,2PL,New,x\nN1,2PL,New,y\nN2,2PL,New,x\n',
  'stimattrib.csv': 'STID,GENRE\nNew,poem\n',
};
const RULES = {
  operational: Array.from({ length: 64 }, (_, k) => ({
    ID: `I${k}`,
    STID: k < 36 ? `S${k % 12}` : '',
  })),
  fieldTest: ['N3', 'N1', 'N2'].map((ID) => ({ ID, STID: 'New' })),
  count: 3,
};

async function publishWithBatch(program, settings) {
  await platform.publish(program, filesOf(smallProgram(`exposure: { warmUp: 0 }\n${settings}`)));
  const form = new FormData();
  for (const [name, text] of Object.entries(BATCH)) form.append(name, new Blob([text]), name);
  const added = await platform.send('POST', `/v1/programs/${program}/field-test/items`, form);
  expect(added.status).toBe(202);
  await settle();
}
const start = async (program, examineeId = String(++examinees)) =>
  (await platform.start(program, { examineeId })).body;
const expectAuditPasses = async (program) =>
  expect((await auditFaults(system.database, program)).faults).toEqual([]);

test('a new passage comes whole, never to a retaker, and is promoted as a set', async () => {
  await publishWithBatch('life', 'fieldTest: { maxResponses: 3 }');
  const hiddenIn = async (session) => {
    const { items } = await platform.take(await session);
    expect(fieldTestSetFaults(items, RULES)).toEqual([]);
    return items.filter((id) => id.startsWith('N'));
  };
  let left = await start('life', 'again');
  while (left.next.itemId !== 'N3') left = (await platform.answer(left, 1)).body;
  await platform.send('POST', `/v1/sessions/${left.id}/end`, {});
  expect(await hiddenIn(start('life', 'again'))).toEqual([]);
  await settle();
  for (let k = 0; k < 3; k++) expect(await hiddenIn(start('life'))).toEqual(['N3', 'N1', 'N2']);
  await settle();

  const promote = (path, itemIds) =>
    whileDraining(platform.send('POST', `/v1/programs/life/field-test/${path}`, { itemIds }));
  expect((await promote('promotions/dry-run', ['N1'])).body.problems).toContainEqual(
    expect.objectContaining({
      message: expect.stringMatching(/"New" will have 1 item.*at least 2/),
    }),
  );
  expect((await promote('promotions', ['N1', 'N2', 'N3'])).status).toBe(202);
  await settle();
  const { files } = await platform.get('/v1/programs/life/versions/3/source');
  expect(atob(files.find(({ name }) => name === 'stimattrib.csv').base64)).toContain('New,poem');
  await expectAuditPasses('life');
});

test('with whole passages it is a stage of its own, which a withdrawal or a quarantine shortens', async () => {
  await publishWithBatch(
    'whole',
    'sessions: { wholePassages: true }\nfieldTest: { maxResponses: 3 }',
  );
  const reachSet = async () => {
    let session = await start('whole');
    while (session.next.stimulusId !== 'New') session = (await platform.answer(session, 1)).body;
    return session;
  };
  const replace = ({ id }, { position, itemId }) =>
    platform.send('POST', `/v1/sessions/${id}/replacements`, { position, itemId, reason });
  const idsOf = ({ stage }) => stage.map(({ itemId }) => itemId);

  const first = await reachSet();
  expect(idsOf(first)).toEqual(['N3', 'N1', 'N2']);
  await platform.answer(first, 1);
  const shortened = (await replace(first, first.stage[1])).body;
  expect(shortened.stage).toEqual([{ ...first.stage[2], position: first.stage[1].position }]);
  await platform.take(shortened);

  const second = await reachSet();
  await platform.answer({ ...second, next: second.stage[2] }, 1);
  expect((await replace(second, second.stage[1])).status).toBe(409);
  await platform.take(await platform.get(`/v1/sessions/${second.id}`));

  await platform.send('PUT', '/v1/programs/whole/quarantine/N1', { reason });
  await settle();
  const third = await reachSet();
  expect(idsOf(third)).toEqual(['N3', 'N2']);
  await platform.take(third);
  await settle();
  expect((await platform.get('/v1/programs/whole/field-test')).items).toMatchObject(
    [3, 1, 3].map((n) => ({ n })),
  );
  await expectAuditPasses('whole');
});

test('a single item still gets all its responses after a replacement later in its stage', async () => {
  const settings = `exposure: { warmUp: 0 }\nformat: linear
fieldTest: { count: 2, window: 2, maxResponses: 2 }`;
  const batch = { 'fieldtest.csv': 'ID,MODEL\nF1,2PL\nF2,2PL\nF3,2PL' };
  await platform.publish('single', filesOf({ ...smallProgram(settings), ...batch }));
  await settle();
  let session = (await platform.start('single', { examineeId: 'staged', wholeStages: true })).body;
  while (!session.next.itemId.startsWith('F')) session = (await platform.answer(session, 1)).body;
  const { position, itemId } = session.stage[1];
  const path = `/v1/sessions/${session.id}/replacements`;
  const replaced = (await platform.send('POST', path, { position, itemId, reason })).body;
  expect(replaced.next).toEqual(session.next);
  await platform.take(replaced);
  for (let more = 0; more < 4; more++) {
    await settle();
    await platform.take(await start('single'));
  }
  await settle();
  expect((await platform.get('/v1/programs/single/field-test')).items).toMatchObject(
    [2, 2, 2].map((n) => ({ n })),
  );
  await expectAuditPasses('single');

  // Format 2 listed only the withdrawn item as unanswered. Any other list is still a fault.
  const store = (unanswered) =>
    system.database.transaction(async (sql) => {
      await sql.query('SET LOCAL session_replication_role = replica');
      await sql.query(
        `UPDATE events SET data = jsonb_set(data, '{fieldTest,unanswered}', $2)
         WHERE stream = $1 AND type = 'SessionCompleted'`,
        [`session/${session.id}`, JSON.stringify(unanswered)],
      );
    });
  await store([itemId]);
  await expectAuditPasses('single');
  await store([]);
  expect((await auditFaults(system.database, 'single')).faults).toEqual([
    expect.stringContaining('its "fieldTest" does not follow'),
  ]);
});
