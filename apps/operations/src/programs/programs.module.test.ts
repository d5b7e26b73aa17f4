import { readFileSync } from 'node:fs';
import { Readable } from 'node:stream';
import { gunzipSync } from 'node:zlib';
import { append, Database, importLog } from '@umbra/event-store';
import { streams } from '@umbra/events';
import { exposure } from '@umbra/exposure';
import { auditSession, selection } from '@umbra/selection';
import { drain, passTime, startModules, startTestDatabase } from '@umbra/service-testing';
import { fillSummaries, ProgramVersions } from '@umbra/sessions';
import { filesOf } from '@umbra/testing';
import { operations, Publisher } from '..';
import { capturedLog } from '../testing/captured-log';

// A release that read parameters by position wrote this backup. For each program, the JSON has its
// files, a finished and an open session, and the result that the release gave when that one went on.
const STORED = 'tools/system-tests/stored/backup-2';
const programs = JSON.parse(readFileSync(`${STORED}.json`, 'utf8'));
const WARNINGS = {
  graded: /other parameters to 4 of its 4 items \(G1, G2, G3, G4\).*publish them again/,
  steps: /refuse its files.*stepParameters/,
  miscounted: /refuse its files.*itempool\.csv, row 2/,
  lists: /rules for reading files\. Today's rules count other items under T\./,
};
const WITHOUT_FILES = {
  version: 1,
  digest: '',
  files: [],
  settings: {},
  itemIds: [],
  stimulusIds: [],
  length: 1,
  publishedBy: null,
};

const log = capturedLog();
let postgres, system, platform;
beforeAll(async () => {
  postgres = await startTestDatabase();
  const database = await Database.open(postgres.url, { timeoutMs: 0 });
  const lines = String(gunzipSync(readFileSync(`${STORED}.jsonl.gz`)))
    .trimEnd()
    .split('\n');
  await importLog(database, () => Readable.from(lines), fillSummaries);
  // As if a process had crashed after this publication, before it queued the warm-up.
  await append(database, { program: 'bad', stream: streams.program('bad'), expected: 0 }, [
    { type: 'ProgramPublished', data: WITHOUT_FILES },
  ]);
  await database.close();
  system = await startModules([log.service, selection, exposure, operations], {
    databaseUrl: postgres.url,
  });
  ({ platform } = system);
});
afterAll(async () => {
  await system?.stop();
  await postgres.stop();
});

const closeTo = ({ theta, se }) => ({
  theta: expect.closeTo(theta, 10),
  se: expect.closeTo(se, 10),
});

test('a version with no job gets one, and a warm-up that keeps failing is given up with its reason', async () => {
  // The second and third attempts come after 1 s and 2 s.
  await drain();
  await passTime(1);
  await passTime(2);
  expect((await platform.get('/v1/programs/bad')).versions[0]).toMatchObject({
    status: 'failed',
    failure: expect.stringMatching(/itempool/),
  });
  expect(log.lines.filter((line) => line.includes('a warm-up job failed'))).toHaveLength(2);
  expect((await platform.start('bad', { examineeId: 'x' })).status).toBe(409);
});

test('a version of an earlier edition, served from its unchanged files, goes on with the old scores and passes the audit', async () => {
  const programVersions = new ProgramVersions(system.database);
  let audited = 0;
  for (const [id, { files, finished, open, continued }] of Object.entries(programs)) {
    const options = { by: null, ifChanged: true, keepMeaning: true };
    await system.app.get(Publisher).publish(id, { files: filesOf(files), overrides: [] }, options);
    expect((await platform.get(`/v1/programs/${id}`)).versions).toHaveLength(1);
    expect(await platform.get(`/v1/sessions/${finished.id}`)).toMatchObject(finished);
    expect((await platform.take(open)).session.result).toMatchObject(closeTo(continued));
    const fresh = (await platform.start(id, { examineeId: 'new' })).body;
    expect((await platform.take(fresh)).session.result).toMatchObject(closeTo(finished.result));
    for (const session of (await platform.get(`/v1/programs/${id}/sessions`)).sessions) {
      expect((await auditSession(system.database, programVersions, session.id)).faults).toEqual([]);
      audited++;
    }
  }
  expect(audited).toBe(15);
});

test('each version that the current edition reads differently has a warning, and no other has', async () => {
  for (const id of Object.keys(programs)) {
    const expected = WARNINGS[id] && expect.stringMatching(WARNINGS[id]);
    await drain();
    expect((await platform.get(`/v1/programs/${id}`)).versions[0].warning).toEqual(expected);
    const status = await platform.get('/v1/status');
    expect(status.programs.find((program) => program.id === id).warning).toEqual(expected);
  }
  await drain();
  expect(log.lines.join('')).toMatch(/"program":"graded","version":1,.*other parameters/);
});
