import { fieldTestSetFaults, plainEap } from '@umbra/testing';
import { outcomeIn, rowsIn, type SessionAnswer } from './answers';
import type { Client } from './client';
import { check, expectClose } from './compare';
import { LENGTH, passageOf, stepOf } from './designs';
import { expectedOutcome, noteRevision } from './expected-outcome';
import {
  isActive,
  operationalAnswers,
  withheldFrom,
  type Model,
  type Person,
  type Program,
  type Status,
  type Test,
} from './model';
import type { Run, Step } from './step';

/** A program without passages can keep a retaker from so many items, whatever is in quarantine. */
const FEW_SEEN = 8;

/** Adds a session that Umbra has just started. */
export async function addTest(
  { run, model }: Step,
  id: string,
  start: Pick<Test, 'program' | 'person'> &
    Partial<Pick<Test, 'prior' | 'isLabelled' | 'battery' | 'section'>>,
  excluded: readonly string[] = [],
): Promise<Test> {
  const { program, person } = start;
  const seen = model.seenBy(person, program);
  const { seenItems, passages } = program.design;
  const test: Test = {
    prior: { mean: 0, sd: 1 },
    isLabelled: false,
    ...start,
    id,
    version: program.current,
    forbidden: new Set([...excluded, ...(seenItems === 'exclude' ? seen : [])]),
    avoided: new Set(passages === 'none' && seen.length <= FEW_SEEN ? seen : []),
    status: 'active',
    isPaused: false,
    isInvalidated: false,
    answers: new Map(),
    open: [],
    saved: [],
    shown: new Set(),
    viewed: new Set(),
    missing: [],
    feed: [],
  };
  check(!model.tests.some((other) => other.id === id), 'A new start was given an earlier session.');
  model.tests.push(test);
  await follow(run, test);
  check(
    !test.open.some(({ itemId }) => withheldFrom(program).includes(itemId)),
    'It starts with an item that is in quarantine or retired.',
  );
  return test;
}

/**
 * Reads the session after a command, takes the items that Umbra has chosen, and compares all else.
 * `mayEnd` says which end the command can have led to.
 */
export async function follow(
  { client }: Run,
  test: Test,
  mayEnd: readonly Status[] = [],
): Promise<void> {
  const session = await client.get<SessionAnswer>(`/v1/sessions/${test.id}`);
  if (isActive(test) && mayEnd.includes(session.status)) {
    [test.status, test.isPaused] = [session.status, false];
    test.hasUnnamedViews ||= test.status === 'abandoned' && test.saved.length > 0;
    for (const itemId of test.shown) test.viewed.add(itemId);
    test.missing = await missingItemsOf(client, test);
    noteRevision(test, 'ended');
    if (test.status === 'completed') await checkCompletion(client, test);
  }
  expectClose(`The session ${test.id}`, expectedOutcome(test), outcomeIn(session));
  expectClose('Its pause', test.isPaused, session.paused ?? false);
  if (session.result)
    expectClose('Its revision', test.feed.at(-1)?.revision, session.result.revision);

  test.open = session.stage ?? (session.next ? [session.next] : []);
  test.saved = session.changeable ?? [];
  for (const { position, itemId } of test.open) {
    const isRepeated = [...test.answers].some(
      ([at, answer]) => at !== position && answer.itemId === itemId,
    );
    check(
      !isRepeated && !test.forbidden.has(itemId) && !test.avoided.has(itemId),
      `The examinee has already seen ${itemId}.`,
    );
    // A passage that has begun may need the item, and a reopened test shows what was chosen before.
    if (
      !test.shown.has(itemId) &&
      test.program.design.passages === 'none' &&
      test.feed.length === 0
    )
      check(
        !withheldFrom(test.program).includes(itemId),
        `A running test gets ${itemId}, which is in quarantine or retired.`,
      );
    test.shown.add(itemId);
  }
}

/** The last estimate of the engine is the test's score before any correction. */
async function checkCompletion(client: Client, test: Test): Promise<void> {
  const answers = operationalAnswers(test);
  expectClose('The length', LENGTH, answers.length);
  await checkFieldTestSets(client, test);
  // If the last item was withdrawn, the step before it keeps the estimate of its own time.
  if (test.open.some(({ position }) => !test.answers.has(position))) return;
  const scored = answers.flatMap(({ itemId, score }) =>
    score === null ? [] : [{ item: test.version.items[itemId], score }],
  );
  const { steps } = await client.get<{ steps: { after: object }[] }>(
    `/v1/sessions/${test.id}/steps`,
  );

  expectClose('The last estimate', plainEap(scored, test.prior), steps.at(-1)?.after);
}

/** Whether a set may lack an item depends on the moment of its assignment, so that is left to the audit. */
async function checkFieldTestSets(client: Client, test: Test): Promise<void> {
  const { answers, version, program } = test;
  const { design } = program;
  const delivered = [...answers].sort(([a], [b]) => a - b).map(([, { itemId }]) => itemId);
  const rowsOf = (ids: string[]): { ID: string; STID: string }[] =>
    ids.map((ID) => ({ ID, STID: passageOf(design, ID) }));
  const hidden = delivered.filter((id) => !(id in version.items));
  // Only the programs with passages have a rule of order. In the others a set follows its file.
  const followsFile = design.passages === 'none' && hidden.length > 1;
  const listed = followsFile ? await listedFieldTestIds(client, test) : null;
  const placeOf = (id: string): number => listed?.indexOf(id) ?? stepOf(id);
  const faults = fieldTestSetFaults(delivered, {
    operational: rowsOf(Object.keys(version.items)),
    fieldTest: rowsOf(hidden.sort((a, b) => placeOf(a) - placeOf(b))),
    count: design.fieldTestCount,
  });
  check(faults.length === 0, `In ${delivered.join(' ')}, ${faults.join(', and ')}.`);
}

/** An item that comes back from the pool for a new round goes to the end of the file. */
async function listedFieldTestIds(client: Client, { program, version }: Test): Promise<string[]> {
  const files = await client.source(program.id, version.number);
  return rowsIn(files['fieldtest.csv']).map(({ ID }) => ID);
}

/** Which items count as wrong is Umbra's choice, and how many is not. */
async function missingItemsOf(client: Client, test: Test): Promise<string[]> {
  const { incomplete } = test.program.design;
  const answered = operationalAnswers(test).map(({ itemId }) => itemId);
  if (
    test.status !== 'abandoned' ||
    incomplete?.missing !== 'wrong' ||
    answered.length < incomplete.minimumAnswers
  )
    return [];
  const rows = rowsIn(
    await client.get(`/v1/programs/${test.program.id}/responses.csv?status=abandoned`),
  );
  const missing = rows
    .filter((row) => row.session_id === test.id && row.role === 'missing')
    .map((row) => row.item_id);
  expectClose(
    'The answered and the missing items',
    LENGTH,
    new Set([...answered, ...missing]).size,
  );
  return missing;
}

/** The statuses that a start may get, where `success` stands for a new or a resumed session. */
export function startStatuses(
  model: Model,
  person: Person,
  program: Program,
  success: number,
  { mayResume = true } = {},
): number[] {
  const { secondStart, seenItems } = program.design;
  const earlier = model.testsOf(person, program);
  if (mayResume && testToResume(model, person, program)) return [success];
  const isInTheWay =
    secondStart === 'refuse-always'
      ? earlier.length > 0
      : secondStart !== 'allow' && earlier.some(isActive);
  if (!program.isOpen || isInTheWay) return [409];
  // Whether the unseen items can still meet the blueprint is for a solver to say.
  const own = earlier.flatMap(({ shown }) => [...shown]);
  const hasSeenMore =
    earlier.length > 1 || model.seenBy(person, program).some((itemId) => !own.includes(itemId));
  return seenItems === 'exclude' && hasSeenMore ? [success, 422] : [success];
}

export function testToResume(model: Model, person: Person, program: Program): Test | undefined {
  return program.design.secondStart === 'resume'
    ? model.testsOf(person, program).find(isActive)
    : undefined;
}
