import { readFileSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { scratchFolder, writeFolder } from '@umbra/service-testing';
import { plainBank, PlainExam, plainProgramFiles, uniforms } from '@umbra/testing';
import { parse } from 'csv-parse/sync';
import { umbra } from './support';

const scratch = scratchFolder();
afterAll(() => rmSync(scratch, { recursive: true }));

test('analyze names a copying pair, a centre and a retake in its files', async () => {
  const pool = plainBank(50, ['2PL'], uniforms(1));
  const exam = new PlainExam(pool, { hasOptions: true }, uniforms(2));
  const source = exam.sit({ id: 'source', centre: 'C0', theta: 0 });
  const attempts = [
    exam.sit({ id: 'retaker', centre: 'C1', theta: -2 }),
    source,
    exam.sit({ id: 'copier', centre: 'C0', copies: { from: source, share: 0.95 } }),
    ...exam.honest(60, 15),
    ...[...'abcdef'].map((id) => exam.sit({ id, centre: 'fast', speed: 1 })),
    exam.sit({ id: 'retaker', centre: 'C1', theta: 2 }),
  ];
  const rows = attempts.flatMap(({ examineeId, groups, responses }, k) =>
    responses.map(({ itemId, option, score, seconds }) =>
      [examineeId, `S${k}`, itemId, option, score, seconds, groups.centre].join(),
    ),
  );
  const header = 'examinee_id,session_id,item_id,option,score,seconds,group_centre';
  const folder = writeFolder(join(scratch, 'exam'), plainProgramFiles(pool, 50));
  const logs = writeFolder(join(scratch, 'logs'), { 'log.csv': [header, ...rows].join('\n') });
  const out = join(scratch, 'out');
  const { stdout } = await umbra(['analyze', folder, join(logs, 'log.csv'), '--out', out]);
  const table = (name) => parse(readFileSync(join(out, name)), { columns: true });
  const flagged = (name) => table(name).filter((row) => row.flagged === 'true');

  expect(stdout).toMatch(/Groups by centre +1 of 5 stand out: fast\n/);
  expect(flagged('pairs.csv')).toMatchObject([
    { examinee_a: 'source', examinee_b: 'copier', items_with_options: '50', cluster: '1' },
  ]);
  expect(flagged('groups.csv')).toMatchObject([{ variable: 'centre', group: 'fast', tests: '6' }]);
  expect(flagged('retakes.csv')).toMatchObject([
    { examinee_id: 'retaker', earlier_session_id: 'S0', seen_items: '50' },
  ]);
  const alerts = table('alerts.csv').map((row) => [row.subject, row.subject_id, row.kind].join());
  expect(alerts.slice(-4)).toEqual([
    'group,fast,speed',
    'examinee,source,similarity',
    'examinee,copier,similarity',
    'examinee,retaker,retake-gain',
  ]);
});
