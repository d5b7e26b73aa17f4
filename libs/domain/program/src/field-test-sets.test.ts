import { Problems } from '@umbra/tables';
import { filesOf } from '@umbra/testing';
import {
  editionForSets,
  loadProgram,
  withFieldTestBatch,
  withItemsInFieldTestAgain,
  withPromotedItems,
} from '.';

const CONSTRAINTS = `TYPE,WHAT,CONDITION,LB,UB
Number,Item,,4,4
Number,Stimulus,GENRE,0,1
Number,Item,Per Stimulus,3,3
OrderWithinSet,Item,STEP
`;
const BASE = {
  'itempool.csv':
    'ID,MODEL,a,b,b2\nP1,2PL,1.5,0.5\nP2,GR,2,-1,1\nP3,1PL,,0.25\nd,2PL,1,0\ne,2PL,1,1\n',
  'itemattrib.csv': 'ID,STID,STEP\nP1,P,1\nP2,P,2\nP3,P,3\nd,,\ne,,\n',
  'stimattrib.csv': 'STID,GENRE\nP,story\n',
  'constraints.csv': CONSTRAINTS,
  'program.yaml': 'fieldTest: { maxRate: 1 }',
};
const NO_PASSAGES = {
  'itempool.csv': BASE['itempool.csv'],
  'constraints.csv': 'TYPE,WHAT,CONDITION,LB,UB\nNumber,Item,,4,4\n',
  'program.yaml': BASE['program.yaml'],
};
const BATCH = {
  'fieldtest.csv': 'ID,MODEL,STID,STEP\nN3,2PL,N,10\nN1,2PL,N,1\nf,2PL,,\nN2,2PL,N,9\nP4,2PL,P,4\n',
  'stimattrib_new.csv': 'STID;GENRE\nN;poem\n',
};

/** Makes a change, and reads its result as a publication would. */
async function changed(change, edition) {
  const problems = new Problems();
  const files = await change(problems);
  const program = problems.errors ? null : await loadProgram(files, [], problems, edition);
  const text = (name) => String(files.find((file) => file.name === name).bytes);
  const messages = problems.all.map((one) => `${one.severity}: ${one.message}`).join('\n');
  return { files, program, text, messages };
}
const add = (base, batch, ids = [], edition) =>
  changed(
    (problems) => withFieldTestBatch(filesOf(base), [], filesOf(batch), ids, problems, edition),
    edition,
  );
const estimate = { model: '2PL', a: 1, b: [0.1], c: 0 };
const promote = ({ files }, ...ids) =>
  changed((problems) =>
    withPromotedItems(
      files,
      [],
      ids.map((id) => ({ id, parameters: estimate, errors: estimate })),
      problems,
    ),
  );
const setsOf = ({ fieldTest: { sets, items } }) =>
  sets.map(({ id, stimulus, items: own }) => [id, stimulus, own.map((k) => items[k].id).join()]);
const passagesOf = ({ blueprint, itemIds }) =>
  blueprint.stimuli.map(({ id, items }) => [id, items.map((k) => itemIds[k]).join()]);

test('a new passage is a set in the order of its steps, and the blueprint does not see it', async () => {
  const { program, messages } = await add(BASE, BATCH);
  expect(messages).toBe('');
  expect(setsOf(program)).toEqual([
    ['N', -1, 'N1,N2,N3'],
    ['P', 0, 'P4'],
  ]);
  expect(program.blueprint).toEqual((await changed(() => filesOf(BASE))).program.blueprint);
});

test('an earlier edition has no sets, and a batch with one moves a version on only if its test stays the same', async () => {
  const folder = filesOf({ ...BASE, 'fieldtest.csv': BATCH['fieldtest.csv'] });
  expect((await changed(() => folder, 4)).program.fieldTest.sets).toEqual([]);
  const singles = { 'fieldtest.csv': 'ID,MODEL\nf,2PL' };
  const lists = {
    ...BASE,
    'itemattrib.csv': 'ID,STID,STEP,T\nP1,P,1,x;y\nP2,P,2,x\nP3,P,3,y\nd,,,y\ne,,,y\n',
    'constraints.csv': `${CONSTRAINTS}Number,Item,T,0,4\n`,
  };
  const editionOf = (base, batch, edition) =>
    editionForSets(filesOf(base), [], filesOf(batch), edition);
  expect(await editionOf(BASE, singles, 4)).toBe(4);
  expect(await editionOf(lists, BATCH, 3)).toBe(5);
  expect(await editionOf(lists, BATCH, 2)).toBe(2);
  expect((await add(lists, BATCH, [], 2)).messages).toMatch(/^error: .*Publish its files again/);
});

test.each([
  [
    { 'fieldtest.csv': `${BATCH['fieldtest.csv']}N4,2PL,N,11` },
    /^error: The set "N" has 4 items.*count is 3/,
  ],
  [
    { 'fieldtest_constraints.csv': 'TYPE,WHAT,CONDITION,LB,UB\nEnemy,Item,STEP > 5' },
    /^error: The set "N".*break/,
  ],
  [{ 'stimattrib_new.csv': 'STID,GENRE\nn,poem' }, /rows of "n" are not used[^]*no row for "N"/],
  [
    { 'stimattrib_new.csv': 'STID,GENRE\nN,poem\nP,play' },
    /^warning: .*cannot change an operational/,
  ],
  [{ 'stimattrib_new.csv': 'STID,GENRE\nP,story\nN,poem' }, /^$/],
  [{ 'stimattrib_new.csv': 'STID,GENRE\nN,poem\nN,play' }, /^error: .*"N"/],
  [{ 'stimattrib_new.csv': 'PASSAGE,GENRE\nN,poem' }, /^error: The column STID is required/],
  [{ 'fieldtest.csv': 'ID,MODEL\nd,2PL' }, /^error: .*umbra field-test again/],
])('a batch with %j', async (files, message) => {
  expect((await add(BASE, { ...BATCH, ...files }, ['d'])).messages).toMatch(message);
});

test('a folder with a set that is too large still loads, with a warning', async () => {
  const folder = {
    ...BASE,
    'fieldtest.csv': BATCH['fieldtest.csv'],
    'program.yaml': 'fieldTest: { count: 2 }',
  };
  expect((await changed(() => filesOf(folder))).messages).toMatch(
    /^warning: The set "N" has 3 items/,
  );
});

test('a set can be promoted in parts, with a warning while it is too short', async () => {
  const part = await promote(await add(BASE, BATCH), 'N1', 'N2');
  expect(part.messages).toMatch(/"N" will have 2 items.*at least 3.*N1, N2 can never be given/);
  expect(setsOf(part.program)).toContainEqual(['N', 1, 'N3']);
  const whole = await promote(part, 'N3', 'P4');
  expect(whole.messages).not.toMatch(/never/);
  expect(passagesOf(whole.program)).toEqual([
    ['P', 'P1,P2,P3,P4'],
    ['N', 'N1,N2,N3'],
  ]);
  expect(whole.text('stimattrib.csv')).toBe('STID,GENRE\nP,story\nN,poem\n');
});

test('a set that would break the program stays behind, and blocks no other item', async () => {
  const batch = { ...BATCH, 'fieldtest.csv': BATCH['fieldtest.csv'].replace('N,9', 'N,') };
  const added = await add(BASE, batch);
  const { program, messages } = await promote(added, 'N1', 'N2', 'f', 'N3', 'P4');
  expect(messages).toMatch(/^warning: N1, N2, N3 cannot be promoted.*STEP is missing for N2/);
  expect(program.itemIds.slice(5)).toEqual(['f', 'P4']);
  expect((await promote(added, 'N2')).messages).toMatch(/^error: N2 cannot be promoted/);
});

test('a faulty item does not hold back another that joins the same passage', async () => {
  const added = await add(BASE, { 'fieldtest.csv': 'ID,MODEL,STID,STEP\nJ1,2PL,P,4\nJ2,2PL,P,\n' });
  const { program, messages } = await promote(added, 'J1', 'J2');
  expect(messages).toMatch(/^warning: J2 cannot be promoted/);
  expect(program.itemIds.slice(5)).toEqual(['J1']);
});

test.each([
  ['no stimattrib', {}],
  ['its own bounds', { 'stimattrib.csv': 'STID,LB,UB\nC,2,2\n' }],
])('a pool without passages takes a case with %s', async (_, more) => {
  const batch = { 'fieldtest.csv': 'ID,MODEL,STID\nC2,2PL,C\nC1,2PL,C\nf,2PL,\n', ...more };
  const added = await add(NO_PASSAGES, batch);
  expect([added.messages, setsOf(added.program)]).toEqual(['', [['C', -1, 'C2,C1']]]);
  const { program, messages } = await promote(added, 'C2', 'C1');
  expect(messages).toMatch(/the row promoted-sets is added/);
  expect(passagesOf(program)).toEqual([['C', 'C2,C1']]);
});

test('bounds that only some passages state hold for those alone', async () => {
  const base = { ...BASE, 'constraints.csv': CONSTRAINTS.replace(/.*Per Stimulus.*\n/, '') };
  const added = await add(base, { ...BATCH, 'stimattrib_new.csv': 'STID,GENRE,LB,UB\nN,poem,2,3' });
  expect((await promote(added, 'N1', 'N2')).text('stimattrib.csv')).toBe(
    'STID,GENRE,LB,UB\nP,story,1,4\nN,poem,2,3\n',
  );
});

test('operational items go back into the field test with their attributes and a first guess', async () => {
  const { files } = await promote(await add(BASE, BATCH), 'N1', 'N2', 'N3');
  const again = (...ids) =>
    changed((problems) => withItemsInFieldTestAgain(files, [], ids, problems));
  const { program } = await again('P', 'd', 'f');
  expect(program.itemIds).toEqual(['e', 'N1', 'N2', 'N3']);
  expect(setsOf(program)).toEqual([['P', -1, 'P1,P2,P3,P4']]);
  expect(program.fieldTest.items.slice(2)).toMatchObject([
    { id: 'P1', model: '2PL', a: 1.5, b: [0.5] },
    { id: 'P2', model: 'GR', a: 2, b: [-1, 1] },
    { id: 'P3', model: '1PL', b: [0.25] },
    { id: 'd', stimulusId: null },
  ]);
  expect((await again('P1')).messages).toMatch(/No test can hold the operational passage "P"/);
  expect((await again('zz')).messages).toMatch(/^error: .*no item or passage "zz"/);
});
