import { readFileSync } from 'node:fs';
import { Client } from '../client';
import { check, expectClose } from '../compare';
import type { Model } from '../model';
import type { Run } from '../step';
import type { System } from '../system';
import { settleScreenings } from './screening';

/** The staff actions are the commands that staff have sent, in order, and name nobody who has been erased. */
export async function checkStaffActions({ client, model }: Run): Promise<void> {
  const expected = model.staffActions.map(({ action, reason }) => ({
    action,
    reason: reason && model.asStored(reason),
  }));
  const listed = await client.list<{ action: string; by: string | null; reason: string | null }>(
    '/v1/staff-actions',
    'actions',
  );
  const byStaff = listed.filter(({ by }) => by !== null);
  for (const [k, action] of expected.entries())
    expectClose(`Staff action ${k + 1}`, action, byStaff.at(k));
  expectClose('The number of staff actions', expected.length, byStaff.length);
}

/** Searches every row of every table, the backup, and the API's answers, which may come from a cache. It must find those who are not erased. */
export async function checkErasures({ system, model }: Run, backupFile: string): Promise<void> {
  const tables = await system.query<{ name: string }>(
    `SELECT format('%I.%I', schemaname, tablename) AS name FROM pg_tables WHERE schemaname NOT IN ('pg_catalog', 'information_schema')`,
  );
  const dumps = new Map([['the backup', readFileSync(backupFile, 'utf8')]]);
  for (const [path, answer] of await answersOf(system, model)) dumps.set(path, answer);
  // This list is not among `answersOf`, because an import gives its actions new ids.
  const actions = await new Client(system).get('/v1/staff-actions?withExaminees=true&limit=1000');
  dumps.set('the staff actions', JSON.stringify(actions));
  // Nor are these, which say when they were made.
  for (const { id } of model.programs)
    for (const list of ['clusters', 'pairs', 'retakes']) {
      const path = `/v1/programs/${id}/screening/${list}?limit=1000`;
      dumps.set(path, JSON.stringify(await new Client(system).get(path)));
    }
  for (const { name } of tables)
    dumps.set(name, JSON.stringify(await system.query(`SELECT t::text FROM ${name} t`)));
  for (const person of model.people) {
    const forms = [person.id, Buffer.from(person.id).toString('hex')];
    const places = [...dumps].flatMap(([name, dump]) =>
      forms.some((form) => dump.includes(form)) ? name : [],
    );
    if (person.isErased) expectClose(`The places that name ${person.id}`, [], places);
    else if (person.imported.size > 0 || model.tests.some((test) => test.person === person))
      check(places.includes('public.events'), `The search does not find ${person.id}.`);
  }
}

export async function checkAudit({ system, model }: Run): Promise<void> {
  const audit: unknown = JSON.parse(await system.umbra('audit', '--json'));
  expectClose('The audit', { ok: true, sessions: model.tests.length, failed: [] }, audit);
}

/** Neither a replay nor an import of the backup changes any answer of the API. */
export async function checkReplayAndImport(
  { system, model }: Run,
  backupFile: string,
): Promise<void> {
  const before = await answersOf(system, model);
  await system.umbra('replay');
  await expectSameAnswers('a replay', before, system, model);
  const restored = await system.restore(backupFile);
  await expectSameAnswers('an import', before, restored, model).finally(() => restored.stop());
}

async function expectSameAnswers(
  cause: string,
  before: ReadonlyMap<string, string>,
  system: System,
  model: Model,
): Promise<void> {
  await settleScreenings(system, model);
  for (const [path, answer] of await answersOf(system, model))
    check(
      answer === before.get(path),
      () => `After ${cause}, ${path} should be\n${before.get(path)}\nand is\n${answer}`,
    );
}

async function answersOf(system: System, model: Model): Promise<Map<string, string>> {
  const { programs, tests, batterySessions } = model;
  const ofProgram = [
    '',
    '/results.csv',
    '/sessions?paused=true',
    '/sessions?provisional=true',
    '/responses.csv',
    '/results?limit=1000',
    '/corrections',
    '/exposure',
    '/field-test',
    '/quarantine',
    '/alerts',
    '/result-webhook',
  ];
  const paths = [
    '/v1/staff-actions.csv',
    ...model.banks().map((bank) => `/v1/banks/${bank}/items`),
    ...programs.flatMap(({ id }) => ofProgram.map((rest) => `/v1/programs/${id}${rest}`)),
    ...programs.flatMap(({ id, corrections }) =>
      corrections.length > 0 ? `/v1/programs/${id}/corrections/1/changes` : [],
    ),
    ...tests.flatMap(({ id }) => [`/v1/sessions/${id}`, `/v1/sessions/${id}/history`]),
    ...batterySessions.map(({ id }) => `/v1/battery-sessions/${id}/record`),
  ];
  const [client, answers] = [new Client(system), new Map<string, string>()];
  for (const path of paths) answers.set(path, JSON.stringify(await client.get(path)));
  return answers;
}
