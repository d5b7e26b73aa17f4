import { appendAtEnd, lastEvent } from '@umbra/event-store';
import { streams } from '@umbra/events';
import { exposure } from '@umbra/exposure';
import { parseOverride } from '@umbra/program';
import { selection } from '@umbra/selection';
import { drain, passTime, startModules } from '@umbra/service-testing';
import { filesOf } from '@umbra/testing';
import { FolderPublisher, operations, Publisher } from '..';
import { ValidationService } from './validation.service';

const LENGTH = 'CONSTRAINT_ID,TYPE,WHAT,CONDITION,LB,UB\nL,Number,Item,,3,3\n';
const poolOf = (ids, b = 0) =>
  ['ID,MODEL,a,b', ...ids.map((id, k) => `${id},2PL,1,${b + k / 10}`)].join('\n');
/** Each value of `b` gives another program. */
const tiny = (b = 0, changed = {}) => ({
  'itempool.csv': poolOf(['A', 'B', 'C', 'D', 'E'], b),
  'constraints.csv': LENGTH,
  'program.yaml': '# No warm-up.\nexposure: { maxRate: 1, warmUp: 0 }\n',
  ...changed,
});
const uploadOf = (files, ...set) => ({ files: filesOf(files), overrides: set.map(parseOverride) });

let system, platform;
beforeAll(async () => {
  system = await startModules([selection, exposure, operations]);
  ({ platform } = system);
});
afterAll(() => system.stop());

const upload = (id, files) => platform.upload(id, filesOf(files));
const versionCount = async (id) => (await platform.get(`/v1/programs/${id}`)).versions.length;
const quarantine = (id, itemId) =>
  platform.send('PUT', `/v1/programs/${id}/quarantine/${encodeURIComponent(itemId)}`, {
    reason: 'Leaked.',
  });
function addBatch(id, text) {
  const form = new FormData();
  form.append('files', new Blob([text]), 'fieldtest.csv');
  return platform.send('POST', `/v1/programs/${id}/field-test/items`, form);
}

describe('a served folder', () => {
  const serve = (id, files, ...set) =>
    system.app.get(FolderPublisher).publishIfChanged(id, uploadOf(files, ...set));

  test('leaves a later fix alone, until its files or overrides change', async () => {
    await serve('fixed', tiny());
    await upload('fixed', tiny(1));
    expect(await serve('fixed', tiny())).toMatchObject({ changed: false, laterVersion: 2 });
    expect(await versionCount('fixed')).toBe(2);
    expect(await serve('fixed', tiny(), 'scaling=1.7')).toMatchObject({
      changed: true,
      version: 3,
      laterVersion: 2,
    });
  });

  test('is compared with the version that it last held, whoever published that', async () => {
    await upload('matched', tiny());
    await upload('matched', tiny(1));
    expect(await serve('matched', tiny(1))).toMatchObject({ changed: false, laterVersion: null });
    await upload('matched', tiny(2));
    expect(await serve('matched', tiny(1))).toMatchObject({ changed: false, laterVersion: 3 });
    expect(await serve('matched', tiny())).toMatchObject({ changed: true, version: 4 });
  });

  test('leaves a batch alone, and says so when a change drops it', async () => {
    await serve('batched', tiny());
    await addBatch('batched', 'ID,MODEL\nF1,2PL\n');
    expect(await serve('batched', tiny())).toMatchObject({ changed: false, laterVersion: 2 });
    const message = expect.stringMatching(/undoes a field-test batch.*F1/);
    expect(await serve('batched', tiny(1))).toMatchObject({
      undone: [message],
      problems: expect.arrayContaining([expect.objectContaining({ message })]),
    });
  });
});

describe('a quarantine', () => {
  const forcingA = tiny(0, { 'constraints.csv': `${LENGTH}anchor,Include,Item,ID == "A",,\n` });

  test('refuses each version that needs its items, until they are released', async () => {
    await upload('guarded', tiny());
    await quarantine('guarded', 'A');
    expect(await upload('guarded', forcingA)).toMatchObject({
      status: 422,
      body: { detail: expect.stringMatching(/anchor.*in quarantine: A\./) },
    });
    const tooFew = tiny(0, { 'itempool.csv': poolOf(['A', 'B', 'C']) });
    expect((await upload('guarded', tooFew)).status).toBe(422);
    await platform.send('DELETE', '/v1/programs/guarded/quarantine/A');
    expect((await upload('guarded', forcingA)).body.version).toBe(2);
  });

  test('that comes while a version is validated stands', async () => {
    await upload('raced', tiny());
    const validation = system.app.get(ValidationService);
    const validate = validation.validate.bind(validation);
    jest.spyOn(validation, 'validate').mockImplementationOnce(async (task) => {
      expect((await quarantine('raced', 'A')).status).toBe(200);
      return validate(task);
    });
    expect((await upload('raced', forcingA)).status).toBe(422);
  });
});

test('a field-test id keeps its model and categories, even after a version without it', async () => {
  const withItem = (row) => tiny(0, { 'fieldtest.csv': `ID,MODEL,CATEGORIES\n${row}\n` });
  expect((await upload('kept', withItem('F1,GPC,3'))).status).toBe(202);
  expect((await upload('kept', withItem('F1,GPC,4'))).body.problems.at(-1)).toMatchObject({
    file: 'fieldtest.csv',
    row: 2,
    message: expect.stringMatching(/GPC with 3 categories.*GPC with 4 categories/),
  });
  await upload('kept', tiny());
  expect((await addBatch('kept', 'ID,MODEL\nF1,2PL\n')).status).toBe(422);
  expect((await addBatch('kept', 'ID,MODEL,CATEGORIES\nF1,GPC,3\n')).status).toBe(202);
});

test("a version's source files alone give its settings", async () => {
  const sent = uploadOf(tiny(), 'prior.mean=0.5', 'exposure.fading=0.9');
  await system.app.get(Publisher).publish('set', sent, { by: 'key', ifChanged: false });
  const source = await platform.get('/v1/programs/set/versions/1/source');
  const files = source.files.map(({ name, base64 }) => [name, atob(base64)]);
  await upload('copy', Object.fromEntries(files));
  expect(await platform.get('/v1/programs/copy/versions/1/source')).toEqual(source);
  expect(source.settings).toMatchObject({ prior: { mean: 0.5 }, exposure: { fading: 0.9 } });
});

describe('a CAT section with files', () => {
  async function failureOf(section, program, files) {
    const stream = streams.section(section);
    const encoded = Object.entries(files).map(([name, text]) => ({ name, base64: btoa(text) }));
    const data = { program, files: encoded, configuration: '', by: 'key' };
    await appendAtEnd(system.database, '', stream, { type: 'SectionCreated', data });
    await drain();
    return (await lastEvent(system.database, stream, 'SectionSettled')).data.failure;
  }

  test('fails once, even if the reason quotes what PostgreSQL cannot store', async () => {
    const files = tiny(0, { 'program.yaml': '"a\\0b\\ud800": 1' });
    expect(await failureOf('bad', 'cat-bad', files)).toContain('no setting "a\\u0000b\\ud800"');
  });

  test('does not publish them over a later fix', async () => {
    await upload('cat-fixed', tiny());
    await upload('cat-fixed', tiny(1));
    expect(await failureOf('second', 'cat-fixed', tiny())).toBeNull();
    expect(await versionCount('cat-fixed')).toBe(2);
  });
});

test('odd ids and extreme settings that pass validation work live', async () => {
  const ids = ['__proto__', 'constructor', 'a/b?c#d%2F', '題'.repeat(1000), '😀 +;\\', '007'];
  const id = encodeURIComponent('試験 _.-1');
  const files = {
    'itempool.csv': poolOf([...ids, 'spare']),
    'constraints.csv': LENGTH.replace('3,3', '6,6'),
    'program.yaml':
      'exposure: { maxRate: 1, warmUp: 2 }\nsessions: { idleSeconds: 1e8 }\ntime: { limitSeconds: 1e8, control: false }',
  };
  await platform.publish(id, filesOf(files));
  expect((await quarantine(id, 'spare')).status).toBe(200);
  await passTime(1);
  const { items } = await platform.take((await platform.start(id, { examineeId: 'e' })).body);
  expect(items.toSorted()).toEqual(ids.toSorted());
  for (const itemId of ids) {
    await platform.get(`/v1/programs/${id}/items/${encodeURIComponent(itemId)}`);
    expect((await quarantine(id, itemId)).status).toBe(409);
  }
  await drain();
  expect((await platform.get(`/v1/programs/${id}/exposure`)).sessions).toBeGreaterThan(0);
  for (const file of ['results.csv', 'responses.csv', 'field-test/itempool.csv'])
    await platform.get(`/v1/programs/${id}/${file}`);
  expect((await platform.get('/v1/parked-events')).events).toEqual([]);
});
