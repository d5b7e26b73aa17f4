import { EDITION, loadSource } from '@umbra/program';
import { plainEap } from '@umbra/testing';
import { parameterKeyOf, reaches, standingCorrections } from '../corrections';
import { ProgramVersion } from '../program-version';
import { isNearlyEqual, reportOf } from '../state/report';
import { evolve, initialState } from '../state/session';
import { SessionError } from '../state/session-error';
import { decide } from './decide';

const ITEMS = {
  A: { a: 1, b: [-1] },
  B: { a: 1.5, b: [0] },
  C: { a: 0.8, b: [-0.5, 1] },
  D: { a: 1.2, b: [0.5] },
};

/** F is a field-test item. */
async function versionOf({ number = 1, items = {}, ...settings } = {}) {
  const pool = Object.entries({ ...ITEMS, ...items }).map(([id, { a, b }]) =>
    [id, b.length > 1 ? 'GPC' : '2PL', a, b[0], b[1]].join(),
  );
  const files = Object.entries({
    'itempool.csv': ['ID,MODEL,PAR1,PAR2,PAR3', ...pool].join('\n'),
    'constraints.csv': 'TYPE,WHAT,CONDITION,LB,UB\nNumber,Item,,3,3\n',
    'fieldtest.csv': 'ID,MODEL\nF,2PL\n',
  }).map(([name, text]) => ({ name, base64: btoa(text) }));
  const program = await loadSource({
    files,
    edition: EDITION,
    settings: { exposure: { maxRate: 1 }, fieldTest: { count: 1 }, ...settings },
  });
  return new ProgramVersion('test', number, program);
}

let version;
beforeAll(async () => {
  version = await versionOf({ sessions: { pauseSeconds: 900 } });
});

// The session's prior and idle time are not the program's, so that a mix-up shows.
const START = { programVersion: 1, prior: { mean: 0.3, sd: 0.9 }, idleSeconds: 60, ineligible: [] };
const WHO = { by: 'key', reason: 'Why.' };

const event = (type, data = {}) => ({ type, data });
const sessionOf = (events) => events.reduce(evolve, initialState('id', 'test', START));
/** The events of a running test with these scores, by item id. */
const answered = (scores) =>
  Object.entries(scores).flatMap(([itemId, score], k) => [
    event('ItemSelected', { position: k + 1, itemId }),
    event('ResponseRecorded', { position: k + 1, itemId, score }),
  ]);
const completed = (events) => [
  ...events,
  event('SessionCompleted', { report: reportOf(sessionOf(events), version, null) }),
];
const abandoned = (events, missing = undefined, under = version) => [
  ...events,
  event('SessionAbandoned', {
    report: reportOf(sessionOf(events), under, missing ?? []),
    missing,
    reopened: sessionOf(events).reopened,
    exposure: { finalSegment: 0, given: [] },
  }),
];

/** `when` gives the command's events, or its refusal. `after` goes on from the command's events. */
function given(events, under = version) {
  const when = (command) => {
    try {
      return decide(sessionOf(events), command, under);
    } catch (error) {
      if (!(error instanceof SessionError)) throw error;
      return { refused: error.kind, field: error.field, message: error.message };
    }
  };
  return { events, when, after: (command) => given([...events, ...when(command)], under) };
}
const refusal = (refused, field, words) => ({
  refused,
  field,
  message: expect.stringMatching(words),
});

/** Matches the EAP of these scores, as an independent scorer computes it. */
function estimateOf(scores, items = {}) {
  const { theta, se } = plainEap(
    Object.entries(scores).map(([id, score]) => ({ item: items[id] ?? ITEMS[id], score })),
    START.prior,
  );
  return { theta: expect.closeTo(theta, 4), se: expect.closeTo(se, 4) };
}

const PAUSE = { type: 'PauseSession', ...WHO };
const RESUME = { type: 'ResumeSession', by: 'key', reason: null };
const REOPEN = { type: 'ReopenSession', ...WHO };
const INVALIDATE = { type: 'SetInvalidation', invalidated: true, ...WHO };
const REINSTATE = { ...INVALIDATE, invalidated: false };
const settle = (position, score) => ({
  type: 'ScoreResponse',
  position,
  score,
  mayChange: false,
  ...WHO,
});
const change = (position, score) => ({ ...settle(position, score), mayChange: true });
const correct = (number, itemId, action, details = {}) => ({
  type: 'ApplyCorrection',
  correction: { number, itemId, action, ...details, ...WHO },
});

const SCORES = { A: 1, B: 0, C: 1 };
const RUNNING = answered({ A: 1, B: null });

describe('PauseSession and ResumeSession', () => {
  test("a pause sets the program's pause limit, and resuming the session's own idle time", () => {
    expect(given(RUNNING).when(PAUSE)).toEqual([
      event('SessionPaused', { idleSeconds: 900, ...WHO }),
    ]);
    expect(given(RUNNING).after(PAUSE).when(RESUME)).toEqual([
      event('SessionResumed', { idleSeconds: 60, by: 'key', reason: null }),
    ]);
  });

  test('record nothing where they have already taken effect', () => {
    expect(given(RUNNING).after(PAUSE).when(PAUSE)).toEqual([]);
    expect(given(RUNNING).when(RESUME)).toEqual([]);
  });

  test.each([PAUSE, RESUME])('$type is refused after the end', (command) => {
    expect(given(completed(answered(SCORES))).when(command)).toEqual(
      refusal('conflict', 'id', /has ended\.$/),
    );
    expect(given(abandoned(RUNNING)).when(command)).toEqual(
      refusal('conflict', 'id', /Staff can reopen it/),
    );
  });
});

describe('ReopenSession', () => {
  test('reopens an abandoned session, and records nothing for a repeat', () => {
    const session = given(abandoned(RUNNING));
    expect(session.when(REOPEN)).toEqual([
      event('SessionReopened', { idleSeconds: 60, revision: 1, ...WHO }),
    ]);
    expect(session.after(REOPEN).when(REOPEN)).toEqual([]);
  });

  test('is refused for a complete test, and for one that has never ended', () => {
    expect(given(completed(answered(SCORES))).when(REOPEN)).toEqual(
      refusal('conflict', 'id', /is complete/),
    );
    expect(given(RUNNING).when(REOPEN)).toEqual(refusal('conflict', 'id', /has not ended/));
  });

  test('lets the revisions count on across endings', () => {
    const revised = given(abandoned(RUNNING)).after(settle(2, 1));
    expect(revised.when(REOPEN)).toMatchObject([{ data: { revision: 2 } }]);

    const endedAgain = given(abandoned(revised.after(REOPEN).events));
    expect(endedAgain.when(REOPEN)).toMatchObject([{ data: { revision: 3 } }]);
    expect(endedAgain.when(INVALIDATE)[1].data.revision).toBe(4);
  });
});

describe('ScoreResponse', () => {
  test('settles a pending score in a running test, which has no result to revise', () => {
    expect(given(RUNNING).when(settle(2, 0))).toEqual([
      event('ResponseScored', { position: 2, itemId: 'B', score: 0, previous: null, ...WHO }),
    ]);
  });

  test('revises the result of an ended test, which is provisional until the last score', () => {
    const session = given(completed(answered({ A: 1, B: null, C: null })));
    expect(session.when(settle(3, 2))).toMatchObject([
      { type: 'ResponseScored' },
      event('ResultRevised', {
        revision: 2,
        cause: 'score',
        invalidated: false,
        report: { result: { ...estimateOf({ A: 1, C: 2 }), provisional: true } },
        ...WHO,
      }),
    ]);
    expect(session.after(settle(3, 2)).when(settle(2, 0))[1].data).toMatchObject({
      revision: 3,
      report: { result: { ...estimateOf({ A: 1, B: 0, C: 2 }), provisional: false } },
    });
  });

  test('records nothing for the score that a response has now', () => {
    expect(given(RUNNING).when(settle(1, 1))).toEqual([]);
    expect(given(RUNNING).after(settle(2, 0)).when(settle(2, 0))).toEqual([]);
  });

  test('changes a recorded or settled score only for a key that may', () => {
    const session = given(RUNNING).after(settle(2, 0));
    const forbidden = refusal('forbidden', 'score', /role operations/);
    expect(session.when(settle(1, 0))).toEqual(forbidden);
    expect(session.when(settle(2, 1))).toEqual(forbidden);
    expect(session.when(change(2, 1))).toMatchObject([{ data: { score: 1, previous: 0 } }]);
  });

  test('is refused for an item that has no response yet', () => {
    const open = event('ItemSelected', { position: 3, itemId: 'C' });
    expect(given([...RUNNING, open]).when(change(3, 1))).toEqual(
      refusal('conflict', 'position', /Position 3 has no response/),
    );
  });

  test.each([-1, 0.5, 2])('refuses the score %d for a dichotomous item', (score) => {
    expect(given(RUNNING).when(settle(2, score))).toEqual(refusal('invalid', 'score', /Item "B"/));
  });

  test('takes a score coded from lowestScore, and records it counted from 0', async () => {
    const session = given(RUNNING, await versionOf({ lowestScore: 1 }));
    expect(session.when(settle(2, 2))).toMatchObject([{ data: { score: 1 } }]);
    expect(session.when(settle(1, 2))).toEqual([]);
    expect(session.when(settle(2, 0))).toEqual(refusal('invalid', 'score', /1-2/));
  });

  test('makes no revision for a field-test item or a dropped one', () => {
    const session = given(completed(answered({ ...SCORES, F: null }))).after(
      correct(1, 'A', 'drop'),
    );
    expect(session.when(settle(4, 1))).toMatchObject([{ type: 'ResponseScored' }]);
    expect(session.when(change(1, 0))).toMatchObject([{ type: 'ResponseScored' }]);
  });
});

describe('ApplyCorrection', () => {
  const ended = () => given(completed(answered(SCORES)));
  const resultOf = ([, revision]) => revision.data.report.result;

  test.each([
    ['drop', 'B', {}, { A: 1, C: 1 }, {}],
    ['credit', 'C', {}, { ...SCORES, C: 2 }, {}],
    ['rescore', 'A', { scores: [1, 0] }, { ...SCORES, A: 0 }, {}],
    ['rescore', 'B', { parameters: { b: [-1] } }, SCORES, { B: { a: 1.5, b: [-1] } }],
  ])('%s of %s with %j revises the result', (action, itemId, details, counted, items) => {
    const command = correct(7, itemId, action, details);
    expect(ended().when(command)).toMatchObject([
      event('CorrectionApplied', command.correction),
      event('ResultRevised', {
        revision: 2,
        cause: 'correction',
        correction: 7,
        report: { result: estimateOf(counted, items) },
        ...WHO,
      }),
    ]);
  });

  test('makes no revision if the result stays the same', () => {
    expect(ended().when(correct(1, 'A', 'credit'))).toMatchObject([{ type: 'CorrectionApplied' }]);
  });

  test('takes a rounding error in the recorded result for no change', () => {
    const eventsWithError = (error) => {
      const events = completed(answered(SCORES));
      events.at(-1).data.report.result.theta += error;
      return given(events).when(correct(1, 'A', 'credit'));
    };
    expect(eventsWithError(1e-12)).toHaveLength(1);
    expect(eventsWithError(1e-6)).toHaveLength(2);
  });

  test("replaces the item's earlier correction, and leaves those of other items", () => {
    const swap = (number) => correct(number, 'A', 'rescore', { scores: [1, 0] });
    const session = ended()
      .after(swap(1))
      .after(correct(2, 'B', 'drop'));
    expect(session.when(swap(3))).toMatchObject([{ type: 'CorrectionApplied' }]);
    expect(resultOf(session.when(correct(3, 'A', 'restore')))).toMatchObject(
      estimateOf({ A: 1, C: 1 }),
    );
  });

  test('records nothing for a repeat, or for an older correction of the same item', () => {
    const session = ended().after(correct(2, 'B', 'drop'));
    expect(session.when(correct(2, 'B', 'drop'))).toEqual([]);
    expect(session.when(correct(1, 'B', 'credit'))).toEqual([]);
    expect(resultOf(session.when(correct(1, 'C', 'drop')))).toMatchObject(estimateOf({ A: 1 }));
  });

  test('maps a score that was changed by hand too', () => {
    const session = ended().after(correct(1, 'C', 'rescore', { scores: [2, 1, 0] }));
    expect(resultOf(session.when(change(3, 0)))).toMatchObject(estimateOf({ ...SCORES, C: 2 }));
  });

  test('is in the first result of a test that was still running', () => {
    const session = given(answered(SCORES));
    expect(session.when(correct(1, 'B', 'drop'))).toMatchObject([{ type: 'CorrectionApplied' }]);
    const { events } = session.after(correct(1, 'B', 'drop'));
    expect(reportOf(sessionOf(events), version, null).result).toMatchObject(
      estimateOf({ A: 1, C: 1 }),
    );
  });

  test('leaves no result once all items are dropped', () => {
    const session = ended()
      .after(correct(1, 'A', 'drop'))
      .after(correct(2, 'B', 'drop'));
    expect(session.when(correct(3, 'C', 'drop'))[1].data.report).toEqual({
      result: null,
      noScoreReason: 'no-scored-items',
    });
  });
});

describe('SetInvalidation', () => {
  test('each invalidation and reinstatement is a revision, with the result as recorded', () => {
    // No scoring of these responses gives this result, so it can only have been carried over.
    const report = { result: { theta: 3, se: 0.1, subscores: [], provisional: false } };
    const session = given([...answered(SCORES), event('SessionCompleted', { report })]);
    const revision = (data) => event('ResultRevised', { ...data, report, ...WHO });
    expect(session.when(INVALIDATE)).toEqual([
      event('SessionInvalidated', WHO),
      revision({ revision: 2, invalidated: true, cause: 'invalidation' }),
    ]);
    expect(session.after(INVALIDATE).when(REINSTATE)).toEqual([
      event('SessionReinstated', WHO),
      revision({ revision: 3, invalidated: false, cause: 'reinstatement' }),
    ]);
  });

  test('only marks a running test, and records nothing where it has already taken effect', () => {
    expect(given(RUNNING).when(INVALIDATE)).toEqual([event('SessionInvalidated', WHO)]);
    expect(given(RUNNING).after(INVALIDATE).when(INVALIDATE)).toEqual([]);
    expect(given(RUNNING).when(REINSTATE)).toEqual([]);
  });

  test('a correction still reaches an invalidated result', () => {
    const session = given(completed(answered(SCORES))).after(INVALIDATE);
    expect(session.when(correct(1, 'B', 'drop'))[1].data).toMatchObject({
      revision: 3,
      invalidated: true,
      report: { result: estimateOf({ A: 1, C: 1 }) },
    });
  });
});

describe('the report of an incomplete test', () => {
  let withRule;
  beforeAll(async () => {
    withRule = await versionOf({ scores: { incomplete: { minimumAnswers: 2, missing: 'wrong' } } });
  });

  test('is revised in its estimate, and has no result without a rule for it', () => {
    expect(given(abandoned(RUNNING)).when(settle(2, 1))[1].data.report).toMatchObject({
      result: null,
      noScoreReason: 'incomplete',
      estimate: estimateOf({ A: 1, B: 1 }),
    });
  });

  test('counts the missing items as wrong in the result, but not in the estimate', () => {
    const session = given(abandoned(RUNNING, ['D'], withRule), withRule);
    expect(session.when(settle(2, 1))[1].data.report).toMatchObject({
      result: estimateOf({ A: 1, B: 1, D: 0 }),
      estimate: estimateOf({ A: 1, B: 1 }),
    });
  });

  test('is not touched by a correction of a missing item', () => {
    const session = given(abandoned(RUNNING, ['D'], withRule), withRule);
    expect(session.when(correct(1, 'D', 'credit'))).toMatchObject([{ type: 'CorrectionApplied' }]);
  });

  test('counts a pending answer towards the minimum, and a field-test answer not', () => {
    const reasonWith = (scores) =>
      reportOf(sessionOf(answered(scores)), withRule, []).noScoreReason;
    expect(reasonWith({ A: 1, B: null })).toBeUndefined();
    expect(reasonWith({ A: 1, F: 1 })).toBe('too-few-answers');
  });
});

test.each([
  [{ list: [{ theta: 0.5 }] }, { list: [{ theta: 0.5005 }] }, true],
  [{ list: [{ theta: 0.5 }] }, { list: [{ theta: 0.502 }] }, false],
  // The tolerance grows with a large figure, but not with a whole number such as a count.
  [5000.5, 5001.5, true],
  [5000, 5001, false],
  [{ level: 'Pass' }, { level: 'Fail' }, false],
  [{ level: undefined }, {}, true],
  [{}, { level: 'Pass' }, false],
  [[1], [1, 2], false],
  [{ result: null }, { result: {} }, false],
  [0, null, false],
])('whether %j and %j are equal within 0.001 is %s', (one, other, isEqual) => {
  expect(isNearlyEqual(one, other, 0.001)).toBe(isEqual);
  expect(isNearlyEqual(other, one, 0.001)).toBe(isEqual);
});

describe("a program's correction", () => {
  const NOON = new Date('2027-05-14T12:00:00Z');
  const correction = (more = {}) => ({
    itemId: 'B',
    action: 'drop',
    throughVersion: 2,
    parameterKey: parameterKeyOf(version.program.items[1]),
    itemVersions: [],
    ...more,
  });
  const CHANGED = { B: { a: 1.5, b: [0.1] } };

  test.each([
    ['reaches the version that it was made in, whatever the parameters', 2, CHANGED, {}, true],
    ['reaches a later version that changes another item', 3, { A: CHANGED.B }, {}, true],
    ['spares a later version that changes the difficulty', 3, CHANGED, {}, false],
    ['spares a later version that changes the slope', 3, { B: { a: 1, b: [0] } }, {}, false],
    [
      'reaches a later version whose item has come down unchanged from a version that it was made in',
      3,
      CHANGED,
      { itemVersions: [{ version: 3, unchangedSince: 1 }] },
      true,
    ],
    ['reaches any version if it restores the item', 3, CHANGED, { action: 'restore' }, true],
    [
      'spares a version whose item has other scores than it maps',
      1,
      { B: ITEMS.C },
      { action: 'rescore', scores: [1, 0] },
      false,
    ],
  ])('%s', async (_, number, items, more, isReached) => {
    expect(reaches(correction(more), await versionOf({ number, items }), NOON)).toBe(isReached);
  });

  test('spares a version in which the item is missing, or is being field-tested', () => {
    expect(reaches(correction({ itemId: 'Z' }), version, NOON)).toBe(false);
    expect(reaches(correction({ itemId: 'F' }), version, NOON)).toBe(false);
  });

  test('spares the sessions that start from startedBefore on', () => {
    const limited = correction({ startedBefore: NOON.toISOString() });
    expect(reaches(limited, version, new Date(NOON.getTime() - 1))).toBe(true);
    expect(reaches(limited, version, NOON)).toBe(false);
  });

  test("stands if it is the newest that reaches one of the session's items", () => {
    const all = [
      correction({ number: 1 }),
      correction({ number: 2, itemId: 'A' }),
      correction({ number: 3, action: 'credit' }),
      correction({ number: 4, itemId: 'D' }),
      correction({ number: 5, startedBefore: '2027-01-01T00:00:00Z' }),
    ];
    const standing = standingCorrections({ version: 5, all }, ['A', 'B', 'C'], version, NOON);
    expect(standing.map(({ number }) => number)).toEqual([2, 3]);
  });

  // Stored corrections hold the key, so its form must not change.
  test('knows an item by its family and all its parameters', () => {
    const item = { family: 'logistic', a: 1.5, b: [-1, 0.5], c: 0.2 };
    expect(parameterKeyOf(item)).toBe('logistic 1.5 -1 0.5 0.2 1');
    expect(parameterKeyOf({ ...item, d: 0.9 })).toBe('logistic 1.5 -1 0.5 0.2 0.9');
  });
});
