import { Problems } from '@umbra/tables';
import { filesOf } from '@umbra/testing';
import {
  formatAnswerKey,
  loadProgram,
  parseAnswerKey,
  scoreOfOption,
  withItemsInFieldTestAgain,
  withPromotedItems,
  withUpdatedItems,
} from '.';

const FILES = {
  'itempool.csv': 'ID,MODEL,a,b1,b2\nA1,2PL,1,0,\nA2,2PL,1,1,\nE,GPC,1,0,1',
  'itemattrib.csv': 'ID,Answer Key\nA2,T\nA1,f\nE,',
  'constraints.csv': 'TYPE,WHAT,CONDITION,LB,UB\nNumber,Item,,2,2',
  'program.yaml': 'answerKey: answer key\nfieldTest: { count: 1, maxRate: 1 }',
};

async function load(changes = {}) {
  const problems = new Problems();
  const files = Array.isArray(changes) ? changes : filesOf({ ...FILES, ...changes });
  const program = await loadProgram(files, [], problems);
  return { keys: program && Object.fromEntries(program.answerKeys), found: problems.each };
}

test.each([
  ...['A;C', 'a, c', 'A|C', 'A or C', 'A/C', ' A C ', 'A; C;', 'A,C,a'].map((text) => [
    text,
    ['A', 'C'],
  ]),
  ...['', 'NA', 'n/a', '-'].map((text) => [text, []]),
  ['1 3', ['1', '3']],
  ['2.0', ['2']],
  ['1/2', ['1/2']],
  ['3,5;3.5', ['3,5', '3.5']],
  ['New York', ['NEW YORK']],
  ['choice_a, choice_b', ['CHOICE_A', 'CHOICE_B']],
])('the key "%s" lists %j', (text, key) => expect(parseAnswerKey(text)).toEqual(key));

test.each([[['A', 'C']], [['3,5']], [['A B']]])('the key %j is read as it is written', (key) =>
  expect(parseAnswerKey(formatAnswerKey(key))).toEqual(key),
);

test('any option of a key is right, whatever its case and the spaces around it', () => {
  const scores = [' a', 'C', 'B', 'AC'].map((option) => scoreOfOption(['A', 'C'], option));
  expect(scores).toEqual([1, 1, 0, 0]);
});

test('operational and field-test items have keys, and an essay has none', async () => {
  const { keys, found } = await load({ 'fieldtest.csv': 'ID,MODEL,ANSWER KEY\nN,2PL,B;D' });
  expect(keys).toEqual({ A1: ['F'], A2: ['T'], N: ['B', 'D'] });
  expect(found).toEqual([]);
});

describe('keys in itemattrib of items outside the pool', () => {
  const whole = {
    'itemattrib.csv': 'ID,Answer Key\nA1,A\nN1,C\nA2,B\nE,\nN2,D',
    'fieldtest.csv': 'ID,MODEL\nN1,2PL\nN2,2PL',
  };
  const keys = { A1: ['A'], A2: ['B'], N1: ['C'], N2: ['D'] };
  const warning = (message) => [{ severity: 'warning', message: expect.stringMatching(message) }];

  test('serve the field test, and are left out without one', async () => {
    expect(await load(whole)).toEqual({ keys, found: [] });
    const alone = await load({ 'itemattrib.csv': whole['itemattrib.csv'] });
    expect(alone.keys).toEqual({ A1: ['A'], A2: ['B'] });
    expect(alone.found).toMatchObject(warning(/left out .*: N1, N2/));
  });

  test('give way to those of the field-test file', async () => {
    const mended = await load({
      ...whole,
      'fieldtest.csv': 'ID,MODEL,Answer Key\nN1,2PL,A\nN2,2PL,',
    });
    expect(mended).toMatchObject({
      keys: { ...keys, N1: ['A'] },
      found: warning(/has C for "N1"/),
    });
  });

  test.each([withPromotedItems, withUpdatedItems])('go into the pool by %p', async (change) => {
    const [problems, parameters] = [new Problems(), { model: '2PL', a: 1, b: [0], c: 0 }];
    const files = filesOf({ ...FILES, ...whole });
    const isModelless = change === withUpdatedItems;
    const before = isModelless
      ? filesOf({ ...FILES, ...whole, 'fieldtest.csv': 'ID\nN1\nN2' })
      : files;
    const changed = await change(before, [], [{ id: 'N1', parameters }], problems);
    expect(problems.each).toEqual([]);
    expect((await loadProgram(changed, [], problems)).itemIds).toContain('N1');
    expect((await load(changed)).keys).toEqual(keys);
  });
});

test('an item that goes back into the field test keeps its key as it was typed', async () => {
  const files = filesOf({ ...FILES, 'itemattrib.csv': 'ID,Answer Key\nA2,01\nA1,2\nE,' });
  const moved = await withItemsInFieldTestAgain(files, [], ['A2'], new Problems());
  expect((await load(moved)).keys).toEqual({ A1: ['2'], A2: ['01'] });
});

test.each([
  ['error', /has no column KEYS. Did you mean/, 'ID,KEY\nA1,A\nA2,B\nE,', 'KEYS'],
  ['error', /this item has 3 scores/, 'ID,KEY\nA1,A\nA2,B\nE,C', 'KEY'],
  ['warning', /column KEY is empty/, 'ID,KEY\nA1,\nA2,\nE,', 'KEY'],
  ['warning', /write "A;C"/, 'ID,KEY\nA1,A;C\nA2,AC\nE,', 'KEY'],
])('%s: %s', async (severity, message, attributes, column) => {
  const { found } = await load({
    'itemattrib.csv': attributes,
    'program.yaml': `answerKey: ${column}`,
  });
  expect(found).toMatchObject([{ severity, message: expect.stringMatching(message) }]);
});
