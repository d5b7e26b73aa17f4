import { Problems, readSheet } from '@umbra/tables';
import { readItemAttributes, readStimulusAttributes } from './attributes';
import { deliverableItems, nextItemToDeliver, undeliverableItems } from './delivery';
import { readBlueprint } from './read-blueprint';
import { violationsOf } from './violations';

// SECTION has one value in each passage, and agrees with RANK. STEP does neither.
const ITEMS = [
  { id: 'a', stid: 'S', section: 2, step: 1 },
  { id: 'b', stid: 'S', section: 2, step: 10 },
  { id: 'c', stid: 'T', section: 10, step: 4 },
  { id: 'd', stid: 'T', section: 10, step: 2 },
  { id: 'e', stid: 'U', section: 10, step: 3 },
  { id: 'f', stid: null, section: 1, step: 5 },
  { id: 'g', stid: null, section: 5, step: 2 },
];
const RANKS = { S: 1, T: 2, U: 2 };
const ALL = [...ITEMS.keys()];

const numbersOf = (ids) => [...ids].map((id) => ITEMS.findIndex((item) => item.id === id));
const idsOf = (numbers) => numbers.map((item) => ITEMS[item].id).join('');

async function read(...rows) {
  const problems = new Problems();
  const sheet = (name, lines) =>
    readSheet({ name, bytes: Buffer.from(lines.join('\n')) }, problems);
  const items = await sheet('itemattrib.csv', [Object.keys(ITEMS[0]), ...ITEMS.map(Object.values)]);
  const stimuli = await sheet('stimattrib.csv', ['STID,RANK', ...Object.entries(RANKS)]);
  const constraints = await sheet('constraints.csv', [
    'CONSTRAINT_ID,TYPE,WHAT,CONDITION,LB,UB,ONOFF',
    'L,Number,Item,,1,7',
    'N,Number,Passage,,0,3',
    'P,Number,Item,Per Passage,1,2',
    ...rows,
  ]);
  const blueprint = readBlueprint(
    {
      constraints,
      items: readItemAttributes(items, null, problems),
      stimuli: readStimulusAttributes(stimuli, problems),
    },
    problems,
  );
  return { blueprint, messages: problems.each.map(({ message }) => message) };
}

/** Every sequence of up to four different items that begins with `start`. */
const sequencesFrom = (start) =>
  start.length === 4
    ? []
    : ALL.filter((item) => !start.includes(item)).flatMap((item) => [
        [...start, item],
        ...sequencesFrom([...start, item]),
      ]);
const SEQUENCES = sequencesFrom([]);

/** The runs of one passage's items, and each discrete item alone. */
function blocksOf(sequence) {
  const blocks = [];
  for (const item of sequence.map((number) => ITEMS[number])) {
    if (item.stid && item.stid === blocks.at(-1)?.[0].stid) blocks.at(-1).push(item);
    else blocks.push([item]);
  }
  return blocks;
}
const ascends = (values) => values.every((value, k) => k === 0 || values[k - 1] <= value);
const ascendsIn = (key) => (items) => ascends(items.map((item) => item[key]));
const openers = (blocks) => blocks.map(([first]) => first);
const passages = (blocks) => openers(blocks).flatMap(({ stid }) => stid ?? []);
const passagesAscend = (blocks) => ascends(passages(blocks).map((stid) => RANKS[stid]));

const BY_RANK = 'rank,Order,Passage,RANK';
const BY_SECTION = 'section,Order,Item,SECTION';
const BY_STEP = 'step,Order,Item,STEP';

// Each case is written out from the table of orders in docs/program.md.
describe.each([
  ['no order', [], () => true, []],
  ['an order on stimuli', [BY_RANK], passagesAscend, []],
  [
    'an order on items with one value in each passage',
    [BY_SECTION],
    (blocks) => ascendsIn('section')(blocks.flat()),
    [],
  ],
  [
    'an order on items that varies within a passage',
    [BY_STEP],
    (blocks) => [...blocks, openers(blocks)].every(ascendsIn('step')),
    [/varies within stimuli, such as "S"/],
  ],
  [
    'two orders that agree',
    [BY_RANK, BY_SECTION],
    (blocks) => passagesAscend(blocks) && ascendsIn('section')(blocks.flat()),
    [],
  ],
  [
    'two orders that disagree',
    [BY_RANK, BY_STEP],
    (blocks) => {
      const ofRank = (rank) => openers(blocks).filter(({ stid }) => RANKS[stid] === rank);
      const [tied, discrete] = [ofRank(2), ofRank(undefined)];
      return passagesAscend(blocks) && [...blocks, tied, discrete].every(ascendsIn('step'));
    },
    [/disagrees with rank, which comes first/],
  ],
])('with %s', (_, rows, isInOrder, warnings) => {
  const valid = SEQUENCES.filter((sequence) => {
    const blocks = blocksOf(sequence);
    return new Set(passages(blocks)).size === passages(blocks).length && isInOrder(blocks);
  });
  const validIds = new Set(valid.map(idsOf));

  let blueprint, messages;
  beforeAll(async () => ({ blueprint, messages } = await read(...rows)));

  test(`reading the blueprint gives ${warnings.length > 0 ? 'a' : 'no'} warning`, () => {
    expect(messages).toEqual(warnings.map((warning) => expect.stringMatching(warning)));
  });

  test('exactly the sequences in order have no violation', () => {
    const passed = SEQUENCES.filter((sequence) => violationsOf(blueprint, sequence).length === 0);
    expect(passed.map(idsOf)).toEqual([...validIds]);
  });

  test('an item is undeliverable exactly when it would break the order', () => {
    const starts = [[], ...valid.filter(({ length }) => length < 4)];
    const breaking = (given) =>
      ALL.filter((item) => !given.includes(item) && !validIds.has(idsOf([...given, item])));
    const tabulate = (closedAfter) =>
      starts.map((given) => `${idsOf(given)}: ${idsOf(closedAfter(given))}`);
    expect(tabulate((given) => undeliverableItems(blueprint, given))).toEqual(tabulate(breaking));
  });

  test('the allowed items lead through a shadow test in every valid order, and in no other', () => {
    const deliveries = (shadowTest, given) =>
      given.length === shadowTest.length
        ? [idsOf(given)]
        : deliverableItems(blueprint, shadowTest, given).allowed.flatMap((item) =>
            deliveries(shadowTest, [...given, item]),
          );
    const delivered = SEQUENCES.filter(ascends).flatMap((items) => deliveries(items, []));
    expect(delivered.sort()).toEqual([...validIds].sort());
  });
});

test('the last enabled Order row for items counts', async () => {
  const { blueprint } = await read(BY_STEP, BY_SECTION, 'off,Order,Item,STEP,,,OFF');
  expect(violationsOf(blueprint, numbersOf('fg'))).toEqual([]);
  expect(violationsOf(blueprint, numbersOf('gf'))).toEqual(['section']);
});

test.each([
  ['ea', ['rank']],
  ['ba', ['step']],
  ['dfc', ['contiguity']],
  ['ff', ['repeat']],
  ['', ['L', 'length']],
])('the sequence "%s" violates %j', async (ids, violations) => {
  const { blueprint } = await read(BY_RANK, BY_STEP);
  expect(violationsOf(blueprint, numbersOf(ids))).toEqual(violations);
});

describe('the next item', () => {
  // The passage S has the best item and a mean of 5, and T has a mean of 6.5.
  const VALUES = [1, 9, 6, 7, 20, 8, 6];

  async function deliver(shadowTest, ...rows) {
    const { blueprint } = await read(...rows);
    const given = [];
    while (given.length < shadowTest.length)
      given.push(nextItemToDeliver(blueprint, numbersOf(shadowTest), given, VALUES));
    return idsOf(given);
  }

  test('is the best one of the passage with the highest mean', async () => {
    expect(await deliver('abcd')).toBe('dcba');
  });

  test('may be a discrete item, which competes with its own value but splits no passage', async () => {
    expect(await deliver('abcdfg')).toBe('fdcgba');
  });

  test('follows the order before the values', async () => {
    expect(await deliver('abcdeg', BY_SECTION)).toBe('bagedc');
  });
});
