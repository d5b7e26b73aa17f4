import { loadProgram, overridesFrom } from '@umbra/program';
import { readResponseLog } from '@umbra/response-log';
import { Problems } from '@umbra/tables';
import { filesOf, plainNormal, uniforms } from '@umbra/testing';
import { mean, sampleCorrelation, sum } from 'simple-statistics';
import { REPORT_JOBS, REPORTS, runReport } from '..';

const ITEMS = Array.from({ length: 15 }, (_, k) => ({ id: `Q${k + 1}`, b: (k - 7) / 5 }));
const chanceOf = (b, theta) => 1 / (1 + Math.exp(-1.3 * (theta - b)));

/** C is right on every item. */
const uniform = uniforms(3);
const ANSWERS = Array.from({ length: 400 }, () => {
  const theta = plainNormal(uniform);
  return ITEMS.map(({ b }) =>
    uniform() < chanceOf(b, theta) ? 'C' : 'AABD'[Math.floor(4 * uniform())],
  );
});

async function testsOf(answers, keys = {}) {
  const files = filesOf({
    'itempool.csv': ['ID,a,b', ...ITEMS.map(({ id, b }) => `${id},1.3,${b}`)].join('\n'),
    'itemattrib.csv': ['ID,KEY', ...ITEMS.map(({ id }) => `${id},${keys[id] ?? 'C'}`)].join('\n'),
    'constraints.csv': 'TYPE,WHAT,CONDITION,LB,UB\nNumber,Item,,15,15',
  });
  const program = await loadProgram(files, overridesFrom({ answerKey: 'KEY' }), new Problems());
  const [log] = filesOf({ 'log.csv': [ITEMS.map(({ id }) => id), ...answers].join('\n') });
  return readResponseLog(log, program, new Problems());
}

async function itemsOf(tests, options) {
  const context = { program: tests[0].version.program };
  const made = options
    ? await runReport(REPORTS.technical, tests, context, REPORTS.technical.options.parse(options))
    : await runReport(REPORT_JOBS['item-statistics'], tests, context, {});
  return made.items;
}

const withResponses = (tests, change) =>
  tests.map((test) => ({ ...test, responses: test.responses.map(change) }));
const likelyKeys = (items) =>
  items.flatMap(({ id, likelyKey }) => (likelyKey ? `${id}=${likelyKey}` : []));

test("an option's counts are the log's, and its shares follow the number right on the other items", async () => {
  const items = await itemsOf(await testsOf(ANSWERS));
  expect(likelyKeys(items)).toEqual([]);
  const { n, bands, rows } = items[7].options;
  expect([n, bands.length, sum(bands.map((band) => band.n))]).toEqual([400, 5, 400]);
  expect(rows.map(({ option, isKey }) => [option, isKey])).toEqual([
    ['A', false],
    ['B', false],
    ['C', true],
    ['D', false],
  ]);

  // With equal slopes, the number right orders people as their ability estimates do.
  const rest = ANSWERS.map((row) => row.filter((option, k) => k !== 7 && option === 'C').length);
  const ablest = [...rest.keys()].sort((a, b) => rest[b] - rest[a]).slice(0, bands[4].n);
  for (const row of rows) {
    const chose = ANSWERS.map((answers) => Number(answers[7] === row.option));
    expect(row.n).toBe(sum(chose));
    expect(sum(row.shares.map((share, band) => share * bands[band].n))).toBeCloseTo(row.n, 2);
    expect(Math.abs(row.correlation - sampleCorrelation(chose, rest))).toBeLessThan(0.02);
    expect(row.shares[4]).toBeCloseTo(mean(ablest.map((k) => chose[k])), 5);
  }
});

test('a wrong key names the right option, until a correction mends it', async () => {
  const tests = await testsOf(ANSWERS, { Q2: 'A', Q9: 'E', Q14: 'B;D' });
  const items = await itemsOf(tests);
  expect(likelyKeys(items)).toEqual(['Q2=C', 'Q9=C', 'Q14=C']);
  expect(items[1].flags).toContain('wrong-key');
  expect(items[1].options.preferred.message).toMatch(/prefer C: .* chose the key, A\.$/);

  const correction = { action: 'rekey', key: ['C'] };
  const mended = await itemsOf(
    withResponses(tests, (one) => (one.itemId === 'Q2' ? { ...one, correction } : one)),
  );
  expect(likelyKeys(mended)).toEqual(['Q9=C', 'Q14=C']);
  expect(mended[1].options.rows.filter(({ isKey }) => isKey)).toMatchObject([{ option: 'C' }]);
});

test('30 responses, after which an item may be retracted, are enough to name an option', async () => {
  const items = await itemsOf(await testsOf(ANSWERS.slice(0, 30), { Q8: 'A' }));
  expect(items[7].options.preferred).toMatchObject({ option: 'C' });
});

test('without answerKey, the scores show the key', async () => {
  const tests = await testsOf(ANSWERS, { Q2: 'A' });
  const program = { ...tests[0].version.program, answerKeys: new Map() };
  const version = { ...tests[0].version, program };
  expect(likelyKeys(await itemsOf(tests.map((test) => ({ ...test, version }))))).toEqual(['Q2=C']);
});

test('rare options share one row, and a report shows no text that few have typed', async () => {
  const typed = ANSWERS.map(([first, ...rest], k) => [k % 4 ? `text ${k}` : first, ...rest]);
  const tests = await testsOf(typed, { Q1: 'C;seven' });
  const { rows } = (await itemsOf(tests))[0].options;
  expect(rows).toHaveLength(2 + 9 + 1);
  expect(rows.at(-1).option).toBeNull();
  expect(sum(rows.map(({ n }) => n))).toBe(400);

  const shown = (await itemsOf(tests, {}))[0].options.rows.map(({ option }) => option);
  expect(shown).toEqual(['A', 'B', 'C', 'D', 'SEVEN', null]);
});

test('a report keeps its smallest group in each band, and can hide the keys', async () => {
  const tests = await testsOf(ANSWERS, { Q2: 'A' });
  const { bands } = (await itemsOf(tests, { minGroupSize: 120 }))[0].options;
  expect(bands.length).toBeGreaterThan(1);
  expect(Math.min(...bands.map(({ n }) => n))).toBeGreaterThanOrEqual(120);
  for (const options of [{ minGroupSize: 401 }, { hideKeys: true }])
    expect(JSON.stringify(await itemsOf(tests, options))).not.toMatch(/options|key/i);
});
