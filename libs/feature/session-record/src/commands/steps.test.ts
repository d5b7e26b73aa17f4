import { SESSION_EVENT_TYPES } from '@umbra/events';
import { loadSource } from '@umbra/program';
import { completedEngineState, engineStateAt, nextEngineStep } from '../engine/engine-state';
import { ProgramVersion } from '../program-version';
import { requestDigestOf, sessionIdOf } from '../start/idempotency';
import { awaitsSelection, evolve, initialState } from '../state/session';
import { SessionError } from '../state/session-error';
import { commandTypeBehind, decide } from './decide';

let version;
beforeAll(async () => {
  const files = Object.entries({
    'itempool.csv': 'ID,MODEL,a,b\nA,2PL,1,-1\nB,2PL,1,0\nC,2PL,1,1\n',
    'constraints.csv': 'TYPE,WHAT,CONDITION,LB,UB\nNumber,Item,,2,2\n',
  }).map(([name, text]) => ({ name, base64: btoa(text) }));
  const settings = { format: 'linear', exposure: { maxRate: 1 } };
  version = new ProgramVersion('test', 1, await loadSource({ files, settings }));
});

const START = {
  examineeId: 'e',
  requestDigest: '',
  programVersion: 1,
  eligibilityVersion: 1,
  seed: 's',
  prior: { mean: 0, sd: 1 },
  excluded: [],
  seen: [],
  ineligible: [[]],
  idleSeconds: 60,
  wholeStages: true,
};
const estimate = { theta: 0, se: 1, atBound: false };
const selected = (position, itemId, ...restOfStage) => ({
  type: 'ItemSelected',
  data: {
    position,
    itemId,
    stimulusId: null,
    estimate,
    handed: restOfStage.map((id) => ({ itemId: id, stimulusId: null })),
    shadowTest: [0, 1],
    segment: 0,
    path: 'lp',
    programVersion: 1,
    eligibilityVersion: 1,
  },
});
const recorded = (position, itemId, score) => ({
  type: 'ResponseRecorded',
  data: { position, itemId, score, seconds: null },
});
const respond = (...response) => ({ type: 'RecordResponse', response: recorded(...response).data });
const select = (engineState) => ({
  type: 'RecordSelection',
  engineState,
  posteriorsVersion: 0,
  quarantineVersion: 0,
});
const END = { type: 'AbandonSession', reason: 'ended' };

/** `when` gives the command's events, or its refusal. */
function given(...events) {
  const session = events.reduce(evolve, initialState('id', 'test', START));
  const when = (command) => {
    try {
      return decide(session, command, version);
    } catch (error) {
      if (error instanceof SessionError) return { refused: error.kind, field: error.field };
      throw error;
    }
  };
  return { session, when };
}

describe('RecordResponse', () => {
  test('records a response to the item on the screen, and a skipped item as the lowest score', () => {
    expect(given(selected(1, 'A')).when(respond(1, 'A', 1))).toEqual([recorded(1, 'A', 1)]);
    expect(given(selected(1, 'A')).when(respond(1, 'A', null))).toEqual([recorded(1, 'A', 0)]);
  });

  test('records nothing for a repeat', () => {
    const events = [selected(1, 'A'), recorded(1, 'A', 1), selected(2, 'B')];
    expect(given(...events).when(respond(1, 'A', 1))).toEqual([]);
  });

  test.each([
    ['another score for an answered position', respond(1, 'A', 0), 'conflict', 'position'],
    ['a position that has not been delivered', respond(3, 'C', 1), 'conflict', 'position'],
    ['another item', respond(2, 'C', 1), 'conflict', 'itemId'],
    ['an impossible score', respond(2, 'B', 2), 'invalid', 'score'],
  ])('refuses %s', (_, command, refused, field) => {
    const events = [selected(1, 'A'), recorded(1, 'A', 1), selected(2, 'B')];
    expect(given(...events).when(command)).toEqual({ refused, field });
  });

  test('takes a response before its turn, which the engine gets once its turn has come', () => {
    const events = [selected(1, 'A', 'B')];
    expect(given(...events).when(respond(2, 'B', 0))).toEqual([recorded(2, 'B', 0)]);
    events.push(recorded(2, 'B', 0));
    expect(awaitsSelection(given(...events).session)).toBe(false);
    const { session } = given(...events, recorded(1, 'A', 1), selected(2, 'B'));
    expect(awaitsSelection(session)).toBe(true);
    expect(nextEngineStep(session, version)).toMatchObject({
      score: 0,
      state: { steps: [{ item: 0, score: 1 }], next: { item: 1 } },
    });
  });
});

describe('RecordSelection', () => {
  test("records the engine's next item, but only where the session waits for one", () => {
    const { session, when } = given(selected(1, 'A'), recorded(1, 'A', 1));
    const command = select(engineStateAt(session, selected(2, 'B').data, version));
    expect(when(command)).toEqual([selected(2, 'B')]);
    expect(given(selected(1, 'A')).when(command)).toMatchObject({ refused: 'conflict' });
  });

  test('completes the session when the engine has no further item', () => {
    const events = [selected(1, 'A'), recorded(1, 'A', 1), selected(2, 'B'), recorded(2, 'B', 0)];
    const { session, when } = given(...events);
    expect(when(select(completedEngineState(session, estimate, version)))).toMatchObject([
      { type: 'SessionCompleted', data: { itemIds: ['A', 'B'], answered: 2, result: estimate } },
    ]);
  });
});

describe('AbandonSession', () => {
  test('counts an unanswered item as exposed, and then the session takes nothing more', () => {
    const events = given(selected(1, 'A')).when(END);
    expect(events).toMatchObject([
      { type: 'SessionAbandoned', data: { itemIds: ['A'], answered: 0, result: null } },
    ]);
    const ended = given(selected(1, 'A'), ...events);
    expect(ended.when(END)).toEqual([]);
    expect(ended.when(respond(1, 'A', 1))).toEqual({ refused: 'conflict', field: 'position' });
  });

  test('spares a session that was answered after it was found idle', () => {
    const idle = { type: 'AbandonSession', reason: 'idle', idleAtVersion: 2 };
    expect(given(selected(1, 'A')).when(idle)).toMatchObject([{ data: { reason: 'idle' } }]);
    expect(given(selected(1, 'A'), recorded(1, 'A', 1), selected(2, 'B')).when(idle)).toEqual([]);
  });
});

test('ids and request digests are those that stored sessions have', () => {
  expect(sessionIdOf('small', 'key-1')).toBe('81f1f565-0286-8d6c-89d2-7704ca2f7dba');
  for (const unset of [{}, { wholeStages: false }, { wholeStages: null, excludeItems: null }])
    expect(requestDigestOf({ examineeId: 'e', ...unset })).toBe(
      '56d2fb06e3b7c85b8c00c01058883bcce40365c6f84b79efc735ed84385db755',
    );
  const full = { examineeId: 'e', prior: { mean: 1 }, excludeItems: ['A'], wholeStages: true };
  expect(requestDigestOf(full)).toBe(
    'b92a2e42233766990d3a17c2a6b767b6d9307f957a4277b1a45b95d4f8c4f529',
  );
});

test('the audit knows the command behind every event of a session but its start and a revision', () => {
  expect(SESSION_EVENT_TYPES.filter((type) => !commandTypeBehind(type))).toEqual([
    'SessionStarted',
    'ResultRevised',
  ]);
});
