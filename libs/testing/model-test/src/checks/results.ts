import { mkdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { outcomeIn, outcomeInRow, rowsIn, type SessionAnswer } from '../answers';
import { expectClose } from '../compare';
import { disagreeingKeyScore, expectedOutcome } from '../expected-outcome';
import { follow } from '../follow-session';
import { isActive, type Answer, type Placed, type Program, type Test } from '../model';
import type { Run } from '../step';

type Entry = SessionAnswer & {
  readonly sessionId: string;
  readonly examineeId: string;
  readonly revision: number;
  readonly cause: string;
};

const ERASED = /^erased-[\da-f-]{36}$/;

/** Every way to read a program's results gives what the model has. `folder` is for files. */
export async function checkResults(run: Run, program: Program, folder: string): Promise<void> {
  const tests = run.model.tests.filter((test) => test.program === program);
  await checkLists(run, program, tests);
  for (const test of tests) await checkSession(run, test);
  await checkResponsesFile(run, program, tests);
  await checkFeed(run, program, tests);
  for (const version of program.versions)
    await checkOfflineScores(
      run,
      tests.filter((test) => test.version === version && test.answers.size > 0),
      folder,
    );
}

function examineeOf(examineeId: string): string | null {
  return ERASED.test(examineeId) ? null : examineeId;
}

function revisionOf(test: Test): string {
  return isActive(test) ? '' : String(test.feed.at(-1)?.revision);
}

async function checkLists({ client }: Run, { id }: Program, tests: readonly Test[]): Promise<void> {
  const listed = await client.list<Entry & { programVersion: number }>(
    `/v1/programs/${id}/sessions`,
    'sessions',
  );
  const rows = rowsIn(await client.get(`/v1/programs/${id}/results.csv`));
  const ids = tests.map((test) => test.id);
  expectClose(
    'The listed sessions',
    [ids, ids],
    [listed.map((one) => one.id), rows.map((row) => row.session_id)],
  );
  for (const [k, test] of tests.entries()) {
    const expected = [
      test.person.isErased ? null : test.person.id,
      test.version.number,
      expectedOutcome(test),
    ];
    const [entry, row] = [listed[k], rows[k]];
    expectClose(`${test.id} in the list`, expected, [
      examineeOf(entry.examineeId),
      entry.programVersion,
      outcomeIn(entry),
    ]);
    expectClose(
      `${test.id} in results.csv`,
      [...expected, revisionOf(test)],
      [examineeOf(row.examinee_id), Number(row.program_version), outcomeInRow(row), row.revision],
    );
  }
  for (const status of ['active', 'completed', 'abandoned']) {
    const filtered = rowsIn(await client.get(`/v1/programs/${id}/results.csv?status=${status}`));
    expectClose(
      `The ${status} sessions`,
      tests.filter((test) => test.status === status).map((test) => test.id),
      filtered.map((row) => row.session_id),
    );
  }
}

function byPosition<Row extends { position: number }>(rows: readonly Row[]): Row[] {
  return rows.toSorted((a, b) => a.position - b.position);
}

function codedAnswers({ answers, program }: Test): (Placed & Omit<Answer, 'isScoredByKey'>)[] {
  const { lowestScore } = program.design;
  return byPosition(
    [...answers].map(([position, { itemId, score, option }]) => ({
      position,
      itemId,
      option,
      score: score === null ? null : score + lowestScore,
    })),
  );
}

async function checkSession(run: Run, test: Test): Promise<void> {
  const path = `/v1/sessions/${test.id}`;
  await follow(run, test);
  const { responses } = await run.client.get<{ responses: Placed[] }>(`${path}/responses`);
  expectClose(`${path}/responses`, codedAnswers(test), byPosition(responses));

  const page = await run.client.get<SessionAnswer & { steps: Placed[] }>(`${path}/steps`);
  const answeredSteps = page.steps.filter(({ position }) => test.answers.has(position));
  expectClose(
    `${path}/steps`,
    [expectedOutcome(test), codedAnswers(test)],
    [outcomeIn(page), answeredSteps],
  );

  const { lowestScore } = test.program.design;
  const keyScores = byPosition(
    [...test.answers].map(([position, answer]) => {
      const keyScore = disagreeingKeyScore(test, answer);
      return { position, keyScore: keyScore === null ? undefined : keyScore + lowestScore };
    }),
  );
  expectClose('The scores that disagree with the key', keyScores, answeredSteps);

  const { history } = await run.client.get<{
    history: { revision: number; outcome: SessionAnswer | null }[];
  }>(`${path}/history`);
  const revisions = history.flatMap(({ revision, outcome }) =>
    outcome ? [{ ...outcomeIn(outcome), revision }] : [],
  );
  const expected = test.feed
    .filter(({ cause }) => cause !== 'reopening')
    .map((entry) => ({ ...entry, cause: undefined }));
  expectClose(`${path}/history`, expected, revisions);
}

async function checkResponsesFile(
  { client }: Run,
  { id }: Program,
  tests: readonly Test[],
): Promise<void> {
  const rows = rowsIn(await client.get(`/v1/programs/${id}/responses.csv`));
  for (const test of tests) {
    const own = rows.filter((row) => row.session_id === test.id && row.role !== 'missing');
    const expected = codedAnswers(test).map(({ position, itemId, score, option = '' }) => ({
      position,
      item_id: itemId,
      option,
      score: String(score ?? ''),
      role: itemId in test.version.items ? 'operational' : 'field-test',
      session_status: test.status,
      revision: revisionOf(test),
    }));
    expectClose(
      `${test.id} in responses.csv`,
      expected,
      byPosition(
        own.map((row) => ({
          ...row,
          option: 'option' in row ? row.option : '',
          position: Number(row.position),
        })),
      ),
    );
  }
}

async function checkFeed(
  { client, receiver }: Run,
  { id }: Program,
  tests: readonly Test[],
): Promise<void> {
  const feed = await client.list<Entry>(`/v1/programs/${id}/results`, 'results');
  for (const test of tests) {
    const own = feed.filter(({ sessionId }) => sessionId === test.id);
    expectClose(
      `${test.id} in the feed`,
      test.feed,
      own.map((entry) => ({ ...outcomeIn(entry), revision: entry.revision, cause: entry.cause })),
    );
  }
  // An entry may have been posted before an erasure changed its identifier and its reason.
  const expected = feed.map(
    ({ id: entryId, sessionId, revision, cause, status, result, invalidated }) => ({
      type:
        cause === 'reopening'
          ? 'result.withdrawn'
          : revision === 1
            ? 'result.recorded'
            : 'result.revised',
      data: { id: entryId, sessionId, revision, cause, status, result, invalidated },
    }),
  );
  expectClose(
    "The webhook's posts",
    expected,
    receiver.posts.filter(({ path }) => path === `/${id}`),
  );
}

/** `tests` are those of one version that have an answer. */
async function checkOfflineScores(
  { client, system }: Run,
  tests: readonly Test[],
  parent: string,
): Promise<void> {
  if (tests.length === 0) return;
  const { program, version } = tests[0];
  const folder = join(parent, `${program.id}-${version.number}`);
  mkdirSync(folder);
  for (const [name, text] of Object.entries(await client.source(program.id, version.number)))
    writeFileSync(join(folder, name), text);
  const [log, results] = await Promise.all(
    ['responses', 'results'].map((name) =>
      client.get<string>(`/v1/programs/${program.id}/${name}.csv?version=${version.number}`),
    ),
  );
  writeFileSync(`${folder}.csv`, log);

  const [scores, live] = [
    rowsIn(await system.umbra('score', folder, `${folder}.csv`)),
    rowsIn(results),
  ];
  expectClose(
    'The sessions that `umbra score` gives',
    tests.map(({ id }) => id),
    scores.map((row) => row.session_id),
  );
  for (const [k, test] of tests.entries()) {
    const atBound = live.find((row) => row.session_id === test.id)?.at_bound;
    expectClose(
      `${test.id} in \`umbra score\``,
      [expectedOutcome(test), revisionOf(test), atBound],
      [outcomeInRow(scores[k], test.status), scores[k].revision, scores[k].at_bound],
    );
  }
}
