import { EDITION, loadSource } from '@umbra/program';
import { generationSeedOf } from './generation-seed';
import { outcomeOf } from './outcome';
import { PackedLists } from './packed-lists';
import { allResponses, correctionOf, responseAt } from './result-state';
import { awaitsSelection, evolve, initialState } from './session';
import { viewOf } from './session-view';

function programOf(settings, moreFiles = {}) {
  const files = Object.entries({
    'itempool.csv': 'ID,MODEL,a,b\nA,2PL,1,-1\nB,2PL,1,0\nC,2PL,1,1\nD,2PL,1,2\n',
    'constraints.csv': 'TYPE,WHAT,CONDITION,LB,UB\nNumber,Item,,2,3\n',
    ...moreFiles,
  }).map(([name, text]) => ({ name, base64: btoa(text) }));
  return loadSource({
    files,
    edition: EDITION,
    settings: { exposure: { maxRate: 1 }, ...settings },
  });
}

let program;
beforeAll(async () => {
  program = await programOf({
    stopping: { se: 0.5 },
    scores: { scale: { slope: 100, intercept: 500 } },
  });
});

const START = { programVersion: 1, seed: 's', prior: { mean: 0, sd: 1 }, ineligible: [[2], []] };
const ESTIMATE = { theta: 0.5, se: 0.4, atBound: false };
const reportAt = (theta) => ({
  result: { ...ESTIMATE, theta, subscores: [], provisional: false },
});

const event = (type, data = {}) => ({ type, data });
const selected = (position, itemId, ...restOfStage) =>
  event('ItemSelected', {
    position,
    itemId,
    stimulusId: null,
    segment: 4,
    handed: restOfStage.map((id) => ({ itemId: id, stimulusId: null })),
  });
const recorded = (position, itemId, score) =>
  event('ResponseRecorded', { position, itemId, score });
const saved = (position, itemId, score) => event('AnswerSaved', { position, itemId, score });
const scored = (position, score) => event('ResponseScored', { position, score });
const revised = (revision, theta, more = {}) =>
  event('ResultRevised', { revision, report: reportAt(theta), ...more });
const completed = (more = {}) =>
  event('SessionCompleted', {
    answered: 2,
    itemIds: ['A', 'B'],
    reason: 'length',
    result: ESTIMATE,
    report: reportAt(0.5),
    ...more,
  });
const abandoned = (more = {}) =>
  event('SessionAbandoned', {
    answered: 1,
    reason: 'idle',
    result: ESTIMATE,
    report: { result: null, noScoreReason: 'incomplete', estimate: ESTIMATE },
    exposure: { finalSegment: 4, given: [{ unit: 0 }, { unit: 1 }] },
    ...more,
  });
const reopened = (revision) => event('SessionReopened', { revision });
const AT_SECOND_ITEM = [selected(1, 'A'), recorded(1, 'A', 1), selected(2, 'B')];
const COMPLETE = [...AT_SECOND_ITEM, recorded(2, 'B', 0), completed()];

const givenStart = (options, ...events) =>
  events.reduce(evolve, initialState('id', 'test', { ...START, ...options }));
const given = (...events) => givenStart({}, ...events);
const itemIdsOf = (list) => list.map(({ itemId }) => itemId).join('');

describe('the state of a session', () => {
  test('waits for a selection at its start and after each response, until it ends', () => {
    const waits = [0, 1, 2, 3, 4, 5].map((n) => awaitsSelection(given(...COMPLETE.slice(0, n))));
    expect(waits).toEqual([true, false, true, false, true, false]);
  });

  test('has the number of its events as its version, the start included', () => {
    expect([given().version, given(...COMPLETE).version]).toEqual([1, 6]);
  });

  test('is left unchanged by the events that follow it', () => {
    const before = given(selected(1, 'A', 'B'), saved(1, 'A', 0));
    const copy = JSON.stringify(before);
    const later = [saved(1, 'A', 1), recorded(1, 'A', 1), selected(2, 'B'), scored(1, 0)];
    [...later, abandoned(), reopened(1)].reduce(evolve, before);
    expect(JSON.stringify(before)).toBe(copy);
  });

  test('holds an early response back from the engine until its turn', () => {
    const early = [selected(1, 'A', 'B', 'C'), recorded(2, 'B', 0)];
    expect(given(...early)).toMatchObject({ responses: [], pending: { position: 1 } });

    const session = given(...early, scored(2, 1), recorded(1, 'A', 0), selected(2, 'B', 'C'));
    expect(itemIdsOf(session.received)).toBe('BA');
    expect(session.responses).toEqual([recorded(1, 'A', 0).data, recorded(2, 'B', 1).data]);
    expect(allResponses(session)).toEqual(session.responses);
    expect(awaitsSelection(session)).toBe(true);
  });

  test('has a segment only for an operational item whose turn has come', () => {
    const fieldTest = event('FieldTestItemSelected', { position: 1, itemId: 'F' });
    const { shown } = given(fieldTest, recorded(1, 'F', 1), selected(2, 'A', 'B'));
    expect(shown).toMatchObject([
      { itemId: 'F', segment: null, stageEnd: 1 },
      { itemId: 'A', segment: 4, stageEnd: 3 },
      { itemId: 'B', segment: null, stageEnd: 3 },
    ]);
  });

  test('gives the engine the newest score, and keeps the response as it was sent', () => {
    const session = given(selected(1, 'A'), recorded(1, 'A', null), scored(1, 1), scored(1, 0));
    expect(session.responses).toMatchObject([{ score: 0 }]);
    expect(responseAt(session, 1).score).toBeNull();
  });

  test('keeps the last saved answer of a position, until its response is recorded', () => {
    const events = [selected(1, 'A', 'B'), saved(1, 'A', 0), saved(2, 'B', 1), saved(1, 'A', 1)];
    expect(given(...events).drafts).toEqual([saved(2, 'B', 1).data, saved(1, 'A', 1).data]);
    expect(itemIdsOf(given(...events, recorded(1, 'A', 1)).drafts)).toBe('B');
  });

  test('drops a withdrawn item with its saved answer, and puts the substitute in its place', () => {
    const withdrawn = event('ItemWithdrawn', { position: 2, itemId: 'B' });
    const events = [...AT_SECOND_ITEM, saved(2, 'B', 1), withdrawn];
    expect(given(...events)).toMatchObject({ replacing: 2, pending: null, drafts: [] });

    const session = given(...events, selected(2, 'C'));
    expect(session).toMatchObject({ replacing: null, withdrawn: [{ itemId: 'B' }] });
    expect(itemIdsOf(session.shown)).toBe('AC');
  });

  test('marks the items that were open during a pause, and no later ones', () => {
    const paused = [selected(1, 'A', 'B'), event('SessionPaused')];
    const goingOn = [recorded(1, 'A', 1), selected(2, 'B'), recorded(2, 'B', 1), selected(3, 'C')];
    expect(given(...paused).paused).toBe(true);
    expect(given(...paused, event('SessionResumed'), ...goingOn)).toMatchObject({
      paused: false,
      interruptedUpTo: 2,
    });
  });

  test('keeps the newest correction of each item, and knows which one led to a revision', () => {
    const corrected = (number, itemId) => event('CorrectionApplied', { number, itemId });
    const session = given(
      ...COMPLETE,
      corrected(1, 'A'),
      corrected(2, 'A'),
      corrected(3, 'B'),
      revised(2, 1, { correction: 3 }),
    );
    expect(['A', 'B', 'C'].map((itemId) => correctionOf(session, itemId))).toEqual([
      { number: 2, itemId: 'A', revised: false },
      { number: 3, itemId: 'B', revised: true },
      undefined,
    ]);
  });

  test('unpacks its lists of ineligible items as they were', () => {
    expect(given().ineligible.unpack()).toEqual(START.ineligible);
    for (const lists of [[], [[]], [[], [0], [], [3, 0, 100_000], []]])
      expect(new PackedLists(lists).unpack()).toEqual(lists);
  });
});

describe('a reopened session', () => {
  test('goes on at the item where it stood, unpaused and without its result', () => {
    const ended = [...AT_SECOND_ITEM, event('SessionPaused'), abandoned(), revised(2, 1)];
    expect(given(...ended).pending).toBeNull();
    expect(given(...ended, reopened(2))).toMatchObject({
      pending: { position: 2, itemId: 'B' },
      paused: false,
      ending: null,
      revised: null,
      reopened: { revision: 3 },
    });
  });

  test('counts the open item as interrupted', () => {
    expect(given(...AT_SECOND_ITEM, abandoned(), reopened(1)).interruptedUpTo).toBe(2);
  });

  test('remembers what all its endings have counted, under the segment of the first', () => {
    const once = [...AT_SECOND_ITEM, abandoned(), reopened(1)];
    const secondEnding = abandoned({
      reopened: given(...once).reopened,
      exposure: { finalSegment: 6, given: [{ unit: 0 }, { unit: 2 }] },
      fieldTest: { unanswered: ['F'], unselected: ['G'] },
    });
    const twice = [...once, recorded(2, 'B', 1), selected(3, 'C'), secondEnding, reopened(2)];
    expect(given(...twice).reopened).toEqual({
      revision: 3,
      finalSegment: 4,
      units: [0, 1, 2],
      answeredItemIds: ['A', 'B'],
      unanswered: ['F'],
      unselected: ['G'],
    });
  });
});

describe('the outcome', () => {
  const outcomeAfter = (...events) => outcomeOf(given(...events), program);

  test('of a running test has no result, and shows an invalidation while it stands', () => {
    const active = { status: 'active', answered: 1, result: null };
    const invalidated = [...AT_SECOND_ITEM, event('SessionInvalidated')];
    expect(outcomeAfter(...invalidated)).toEqual({ ...active, invalidated: true });
    expect(outcomeAfter(...invalidated, event('SessionReinstated'))).toEqual(active);
  });

  test('of a complete test has its result as revision 1, and its misses', () => {
    const missedConstraints = [{ id: 'C2', label: 'Algebra', by: 1 }];
    expect(outcomeAfter(completed({ missedConstraints }))).toEqual({
      status: 'completed',
      answered: 2,
      endReason: 'length',
      result: { theta: 0.5, se: 0.4, subscores: [], provisional: false, revision: 1 },
      missedConstraints,
    });
  });

  test('has the newest revision, which stays visible after an invalidation', () => {
    const events = [revised(2, 1), event('SessionInvalidated'), revised(3, 1)];
    expect(outcomeAfter(...COMPLETE, ...events)).toMatchObject({
      invalidated: true,
      result: { theta: 1, revision: 3 },
    });
  });

  test('says when an estimate is at a bound', () => {
    const report = { result: { ...reportAt(4).result, atBound: true } };
    expect(outcomeAfter(completed({ report })).result.atBound).toBe(true);
  });

  test.each([
    ['ended', 'ended'],
    ['idle', 'idle'],
    ['pause-limit', 'idle'],
  ])('of a test with the end reason %s is an abandonment as %s', (endReason, reason) => {
    expect(outcomeAfter(abandoned({ reason: endReason }))).toEqual({
      status: 'abandoned',
      answered: 1,
      endReason,
      result: null,
      noScoreReason: 'incomplete',
      abandonment: { reason, estimate: { theta: 0.5, se: 0.4 } },
    });
  });

  describe('of an ending in format 1, which has no report', () => {
    const FORMAT_1 = { report: undefined, reason: undefined };

    test('keeps the recorded figures, and adds the standard error on the scale', () => {
      const ending = completed({ ...FORMAT_1, reported: { scaled: 551, level: 'Pass' } });
      expect(outcomeAfter(ending).result).toEqual({
        theta: 0.5,
        se: 0.4,
        scaled: 551,
        scaledSe: expect.closeTo(100 * 0.4, 6),
        level: 'Pass',
        subscores: [],
        provisional: false,
        revision: 1,
      });
    });

    test('has the stopping rule as its reason only if the test is short', () => {
      const reasonWith = (...itemIds) =>
        outcomeAfter(completed({ ...FORMAT_1, itemIds })).endReason;
      expect(reasonWith('A', 'B')).toBe('standard-error');
      expect(reasonWith('A', 'B', 'C')).toBe('length');
    });

    test('has no result if the test was abandoned', () => {
      expect(outcomeAfter(abandoned({ report: undefined }))).toMatchObject({
        result: null,
        noScoreReason: 'incomplete',
        abandonment: { estimate: { theta: 0.5, se: 0.4 } },
      });
    });
  });
});

describe('the view', () => {
  const item = (position, itemId) => ({ position, itemId, stimulusId: null });

  test('of a running test has the next item, and nothing that does not apply', () => {
    const session = givenStart({ pool: null, timeMultiplier: null }, ...AT_SECOND_ITEM);
    expect(viewOf(session, program)).toStrictEqual({
      id: 'id',
      status: 'active',
      answered: 1,
      result: null,
      next: item(2, 'B'),
    });
  });

  test('shows accommodations and a pause', () => {
    const accommodations = { pool: 'braille', timeMultiplier: 1.5 };
    const session = givenStart(accommodations, selected(1, 'A'), event('SessionPaused'));
    expect(viewOf(session, program)).toMatchObject({
      ...accommodations,
      status: 'active',
      paused: true,
    });
  });

  test('for a repeated response has the item that followed it, or else the newest result', () => {
    const session = given(...COMPLETE, revised(2, 1));
    expect(viewOf(session, program, 1)).toEqual(viewOf(given(...AT_SECOND_ITEM), program));
    expect(viewOf(session, program, 2)).toMatchObject({ next: null, result: { revision: 2 } });
  });

  test('of an abandoned test has no next item, though one was open', () => {
    const session = givenStart({ wholeStages: true }, ...AT_SECOND_ITEM, abandoned());
    expect(viewOf(session, program)).toMatchObject({ status: 'abandoned', next: null, stage: [] });
  });

  test('of a whole stage lists its open items, whatever the order of the answers', () => {
    const session = givenStart(
      { wholeStages: true },
      selected(1, 'A', 'B', 'C'),
      recorded(2, 'B', 1),
      recorded(1, 'A', 1),
      selected(2, 'B', 'C'),
      selected(3, 'C'),
    );
    expect(viewOf(session, program, 2)).toMatchObject({
      answered: 1,
      next: item(1, 'A'),
      stage: [item(1, 'A'), item(3, 'C')],
    });
    expect(viewOf(session, program)).toMatchObject({ answered: 2, stage: [item(3, 'C')] });
  });

  describe('with whole passages', () => {
    let wholePassages;
    beforeAll(async () => {
      wholePassages = await programOf({ lowestScore: 1, sessions: { wholePassages: true } });
    });
    const STAGE = [selected(1, 'A', 'B', 'C'), saved(3, 'C', null), saved(1, 'A', 0)];
    const viewAfter = (events, position = undefined) =>
      viewOf(givenStart({ wholeStages: true }, ...events), wholePassages, position);

    test('lists the answers so far by position, coded from lowestScore', () => {
      expect(viewAfter(STAGE)).toMatchObject({
        answered: 2,
        stage: [item(2, 'B')],
        changeable: [
          { ...item(1, 'A'), score: 1 },
          { ...item(3, 'C'), score: null },
        ],
      });
    });

    test('still has a next item when all have an answer', () => {
      expect(viewAfter([...STAGE, saved(2, 'B', 1)])).toMatchObject({
        answered: 3,
        next: item(3, 'C'),
      });
    });

    test('is the present one for a repeated response too', () => {
      expect(viewAfter(COMPLETE, 1).status).toBe('completed');
    });
  });
});

describe('the seed of a generated item', () => {
  let families;
  beforeAll(async () => {
    families = await programOf(
      { estimator: { interim: 'bayes', final: 'bayes' }, selection: { criterion: 'bayes' } },
      { 'itemfamilies.csv': 'ID,VAR_B\nA,0.25\nB,0.25\n' },
    );
  });

  // The digests begin as `printf s/A | sha256sum` shows them. Stored sessions depend on these seeds.
  test.each([
    ['s', 'A', 0xc0fe18c7],
    ['s', 'B', 0x223d5b3c],
    ['t', 'A', 0xe9c3f5df],
  ])('is the first 31 bits of the SHA-256 of %s/%s', (sessionSeed, itemId, digest) => {
    expect(generationSeedOf(families, sessionSeed, itemId)).toEqual({
      seed: Math.floor(digest / 2),
    });
  });

  test('comes with a family in the view, and not with a plain item', () => {
    const session = givenStart({ wholeStages: true }, selected(1, 'A', 'C'));
    const seedsUnder = (one) => viewOf(session, one).stage.map(({ seed }) => seed);
    expect(seedsUnder(families)).toEqual([Math.floor(0xc0fe18c7 / 2), undefined]);
    expect(seedsUnder(program)).toEqual([undefined, undefined]);
  });
});
