import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { loadProgram, parseOverride } from '@umbra/program';
import { readResponseLog } from '@umbra/response-log';
import { scoredVersionOf } from '@umbra/scoring';
import { Problems } from '@umbra/tables';
import {
  DATA,
  filesOf,
  hasData,
  plainBank,
  PlainExam,
  plainProgramFiles,
  readFolder,
  uniforms,
} from '@umbra/testing';
import { Screening } from '..';
import { codeAnswers } from './answer-codes';
import { fitAnswerModel } from './answer-model';
import { AnswerSheets } from './answer-sheets';
import { agreementWithSource } from './matches';
import { planPairs } from './pair-plan';
import { scanPairs } from './pair-scan';

const pool = plainBank(48, ['2PL'], uniforms(5));
const centres = { abilitySd: 0.5, difSd: 0.3, speedSd: 0.05 };
const isHard = (item) => pool[item].b[0] > 0.6;
const times = (count, make) => Array.from({ length: count }, (_, k) => make(k));

async function versionWith(...settings) {
  const files = filesOf(plainProgramFiles(pool, pool.length));
  return scoredVersionOf(await loadProgram(files, settings.map(parseOverride), new Problems()));
}

async function screen(attempts, { settings = [], ...options } = {}) {
  const version = await versionWith(...settings);
  const screening = new Screening(version.program.settings);
  for (const attempt of attempts) screening.add({ version, ...attempt }, attempt);
  const result = screening.result({ suspectItemIds: [], isLive: false, ...options });
  const idOf = (test) => attempts[test].examineeId;
  return {
    ...result,
    clusterIds: result.clusters.map((tests) => tests.map(idOf)),
    named: Object.fromEntries(
      result.findings.flatMap(({ group, kind }) => (group ? [[group.label, kind]] : [])),
    ),
  };
}

describe('pairs', () => {
  test('the scan gives the omega of the plain computation, for every pair of adaptive tests', async () => {
    const version = await versionWith();
    const design = { adaptive: { length: 24, maxRate: 0.6 }, hasOptions: true };
    const { prior } = version.program.settings;
    const sheets = new AnswerSheets(prior);
    const all = new PlainExam(pool, design, uniforms(1))
      .honest(30, 10)
      .map((attempt) => sheets.sheetOf({ ...attempt, version }));
    const coded = codeAnswers(sheets.items, all, prior);
    const model = fitAnswerModel(coded, coded.tests, prior);
    const plain = coded.tests
      .flatMap((a, k) =>
        coded.tests.slice(k + 1).map((b) => agreementWithSource(coded, model, b, a)),
      )
      .filter(({ sharedItems }) => sharedItems >= 10)
      .map(({ omega }) => omega)
      .sort((a, b) => a - b);
    const { sample } = scanPairs(coded, model, planPairs(coded.tests, ['centre'], null));
    expect(plain.length).toBeGreaterThan(200);
    expect([...sample]).toEqual(plain.map((omega) => expect.closeTo(omega, 5)));
  });

  function withCopier() {
    const exam = new PlainExam(pool, { hasOptions: true, centres }, uniforms(2));
    const from = exam.sit({ id: 'source', centre: 'C0', theta: 0 });
    const copier = exam.sit({ id: 'copier', centre: 'C0', copies: { from, share: 0.9 } });
    return [from, copier, ...exam.honest(100, 20)];
  }

  test('a copier and the source are flagged, and each gets an alert that leads to the other', async () => {
    const attempts = withCopier();
    const { clusterIds, findings, pairs } = await screen(attempts);
    expect(clusterIds).toEqual([['source', 'copier']]);
    const [a, b] = attempts.map(({ responses }) => responses);
    const same = a.filter(({ option }, k) => option === b[k].option);
    expect(pairs[0]).toMatchObject({
      sharedItems: 48,
      itemsWithOptions: 48,
      matches: same.length,
      wrongMatches: same.filter(({ score }) => score === 0).length,
      group: { variable: 'centre', label: 'C0' },
    });
    expect(findings).toMatchObject([
      { kind: 'similarity', test: 0, relatedTests: [1] },
      { kind: 'similarity', test: 1, relatedTests: [0] },
    ]);
  });

  test('a flag rate of 0 turns the alerts off, and one person is no pair', async () => {
    const [from, copier, ...rest] = withCopier();
    const settings = ['security.honestFlagRate=0'];
    expect((await screen([from, copier, ...rest], { settings })).findings).toEqual([]);
    const again = { ...copier, examineeId: 'source' };
    expect((await screen([from, again, ...rest])).clusters).toEqual([]);
  });

  test('live, tests that are days apart are not compared', async () => {
    const after = (hours) =>
      withCopier().map((one, k) => ({ ...one, startedAt: new Date(k === 1 ? hours * 3.6e6 : 0) }));
    expect((await screen(after(23), { isLive: true })).clusters).toEqual([[0, 1]]);
    expect((await screen(after(25), { isLive: true })).clusters).toEqual([]);
  });

  test('live, a label that each person has alone keeps no tests apart', async () => {
    const attempts = withCopier().map((one) => ({ ...one, groups: { booking: one.examineeId } }));
    const { variables, clusterIds } = await screen(attempts, { isLive: true });
    expect(variables).toEqual([]);
    expect(clusterIds).toEqual([['source', 'copier']]);
  });

  test('live, a centre that holds most of the pairs hides neither its own copying nor any other', async () => {
    const [from, copier, ...honest] = withCopier();
    const ring = times(40, (k) => ({
      ...honest[0],
      examineeId: `X${k}`,
      groups: { centre: 'ring' },
    }));
    const { clusterIds } = await screen([from, copier, ...honest.slice(1, 60), ...ring], {
      isLive: true,
    });
    expect(clusterIds).toEqual([times(40, (k) => `X${k}`), ['source', 'copier']]);
  });

  test('many identical short tests are one cluster, though two alone would be too likely', async () => {
    const exam = new PlainExam(pool.slice(0, 26), {}, uniforms(3));
    const from = exam.sit({ id: 'source', centre: 'C0', theta: 0 });
    const honest = exam.honest(300, 20);
    const withCopies = (count) =>
      [...times(count, (k) => ({ ...from, examineeId: `X${k}` })), ...honest].map((attempt) => ({
        ...attempt,
        groups: undefined,
      }));
    expect((await screen(withCopies(2))).clusters).toEqual([]);
    expect((await screen(withCopies(8))).clusterIds).toEqual([times(8, (k) => `X${k}`)]);
  });

  test.each([true, false])(
    'people who stop answering, or get all or nothing right, are no copiers (options: %s)',
    async (hasOptions) => {
      const exam = new PlainExam(pool, { hasOptions, unfinishedShare: 0.3 }, uniforms(4));
      const keyed = exam.sit({ id: 'key', centre: 'C0', knows: () => true });
      const extremes = times(12, (k) => {
        const attempt = exam.sit({ id: `X${k}`, centre: `C${k}`, theta: k % 2 ? 30 : -30 });
        const marksC = attempt.responses.map((response, item) => ({
          ...response,
          option: 'C',
          score: Number(keyed.responses[item].option === 'C'),
        }));
        return hasOptions && k % 2 === 0 ? { ...attempt, responses: marksC } : attempt;
      });
      expect((await screen([...exam.honest(200, 20), ...extremes])).findings).toEqual([]);
    },
  );

  test('people who omit the same hard items are no copiers', async () => {
    const exam = new PlainExam(pool, { hasOptions: true }, uniforms(9));
    const omitters = times(2, (k) => exam.sit({ id: `X${k}`, centre: 'C0' })).map((attempt) => ({
      ...attempt,
      responses: attempt.responses.map((one) =>
        isHard(one.item) ? { ...one, score: 0, option: '-' } : one,
      ),
    }));
    expect((await screen([...exam.honest(100, 20), ...omitters])).findings).toEqual([]);
  });

  test('wrong published parameters make no one agree', async () => {
    const exam = new PlainExam(pool, { errorSd: 1.2 }, uniforms(5));
    expect((await screen(exam.honest(200, 20))).findings).toEqual([]);
  });
});

describe('groups', () => {
  const exam = new PlainExam(pool, { centres }, uniforms(6));
  const honest = exam.honest(240, 20);
  const centre = (name, person) =>
    times(20, (k) => exam.sit({ id: `${name}${k}`, centre: name, ...person }));
  const from = exam.sit({ id: 'source', centre: 'none', theta: 1 });
  const isLeaked = (item) => item % 6 === 0;

  test('each kind of bad centre is named for its own measure, and an abler one is not', async () => {
    const attempts = [
      ...honest,
      ...centre('copies', { copies: { from, share: 0.7 } }),
      ...centre('knows', { knows: isHard }),
      ...centre('leak', { knows: isLeaked, theta: -1 }),
      ...centre('fast', { speed: 0.6 }),
      ...centre('flags').map((attempt, k) => ({ ...attempt, flagged: k < 9 })),
      ...centre('abler', { theta: 2 }),
    ];
    const suspectItemIds = pool.filter((_, item) => isLeaked(item)).map(({ id }) => id);
    const { named, groups } = await screen(attempts, { suspectItemIds });
    expect(named).toEqual({
      copies: 'similarity',
      knows: 'hard-items',
      leak: 'suspect-items',
      fast: 'speed',
      flags: 'flagged-share',
    });
    // A funnel plot shows a named group above its limit, and any other below.
    for (const { value, limit, flagged } of groups.flatMap((one) => Object.values(one.measures)))
      expect(value > limit).toBe(flagged);
  });

  test('of only two centres, the honest one is not named', async () => {
    for (const person of [{ copies: { from, share: 1 } }, { knows: isHard }, { speed: 0.9 }]) {
      const { named } = await screen([...honest.slice(0, 20), ...centre('bad', person)]);
      expect(Object.keys(named)).toEqual(['bad']);
    }
  });

  test('only places are judged, unless the setting says otherwise, and no group of under five', async () => {
    const attempts = honest.slice(0, 44).map((attempt, k) => ({
      ...attempt,
      groups: {
        ...attempt.groups,
        gender: `${k % 2}`,
        age: `${k % 11}`,
        nationality: `${k % 11}`,
        code: `${k % 11}`,
      },
    }));
    const { variables, groups } = await screen(attempts);
    expect(variables).toEqual(['centre', 'code']);
    expect(groups.map(({ label }) => label).sort()).toEqual(['C0', 'C1']);
    const settings = ['security.groupVariables=[gender]'];
    expect((await screen(attempts, { settings })).variables).toEqual(['gender']);
  });
});

describe('retakes', () => {
  /** The first attempt has the even items. The second has the odd ones, and half of the even ones. */
  function retakers(gainOf, count = 60) {
    const exam = new PlainExam(pool, {}, uniforms(7));
    const only = (attempt, isGiven) => ({
      ...attempt,
      responses: attempt.responses.filter(({ item }) => isGiven(item)),
    });
    return times(count, (k) => {
      const person = { id: `E${k}`, centre: `C${k}`, theta: -1.5 + (k % 10) / 10 };
      const later = { ...person, theta: person.theta + gainOf(k) };
      return [
        only(exam.sit(person), (item) => item % 2 === 0),
        only(exam.sit(later), (item) => item % 4 !== 0),
      ];
    }).flat();
  }

  test("a gain is judged by the program's usual one", async () => {
    const alone = await screen(retakers((k) => (k === 0 ? 3.5 : 0.3)));
    expect(alone.findings).toMatchObject([{ kind: 'retake-gain', test: 1, relatedTests: [0] }]);
    const withAll = await screen(retakers(() => 3.5));
    expect(withAll.retakes).toHaveLength(60);
    expect(withAll.findings).toEqual([]);
  });

  test('a smaller gain is flagged if it all came from items that were seen before', async () => {
    const withExtraPoints = async (isGained) => {
      const attempts = retakers(() => 0.3);
      const { responses } = attempts[1];
      const gained = responses
        .filter(({ item, score }) => score === 0 && isGained(item))
        .slice(0, 7);
      expect(gained).toHaveLength(7);
      attempts[1].responses = responses.map((one) => ({
        ...one,
        score: gained.includes(one) ? 1 : one.score,
      }));
      return (await screen(attempts)).retakes.find(({ test }) => test === 1).flagged;
    };
    expect(await withExtraPoints((item) => item % 2 === 0)).toBe(true);
    expect(await withExtraPoints(() => true)).toBe(false);
  });

  test('the points gained are traced to the items that were seen, or are suspect', async () => {
    const attempts = retakers(() => 0, 1);
    const isKnown = (item) => item % 4 === 2 || item % 8 === 1;
    attempts[1].responses = attempts[1].responses.map((one) => ({
      ...one,
      score: isKnown(one.item) ? 1 : one.score,
    }));
    const suspectItemIds = pool.filter((_, item) => item % 8 < 3 && isKnown(item)).map((i) => i.id);
    const [retake] = (await screen(attempts, { suspectItemIds })).retakes;
    const wrongChance = ({ a, b }) => 1 / (1 + Math.exp(a * (retake.earlierTheta - b[0])));
    const surplus = (isIn) => pool.reduce((sum, one, k) => sum + isIn(k) * wrongChance(one), 0);
    expect(retake).toMatchObject({ seenItems: 12, suspectItems: 6 });
    expect(retake.pointsGained.seen).toBeCloseTo(surplus((item) => item % 4 === 2));
    expect(retake.pointsGained.suspect).toBeCloseTo(surplus((item) => item % 8 === 1));
  });

  test('a third attempt is set beside the better earlier one, and has seen the items of both', async () => {
    const [low, high] = retakers(() => 4, 1);
    const whole = new PlainExam(pool, {}, uniforms(8)).sit({ id: 'E0', centre: 'C0' });
    const { retakes } = await screen([high, low, whole]);
    expect(retakes.find(({ test }) => test === 2)).toMatchObject({ earlierTest: 0, seenItems: 48 });
  });

  test('attempts go by their date, or else their number, and one that was given up is no base', async () => {
    const [first, second] = retakers(() => 4, 1);
    const flagged = async (...attempts) => (await screen(attempts)).findings.map((one) => one.test);
    expect(await flagged(first, second)).toEqual([1]);
    expect(await flagged(second, first)).toEqual([]);
    expect(await flagged({ ...second, sessionId: '10' }, { ...first, sessionId: '9' })).toEqual([
      0,
    ]);
    expect(
      await flagged({ ...second, startedAt: new Date(2) }, { ...first, startedAt: new Date(1) }),
    ).toEqual([0]);
    expect(await flagged({ ...first, status: 'abandoned' }, second)).toEqual([]);
  });
});

test('no tests, or one, give no finding', async () => {
  expect(await screen([])).toMatchObject({ tests: 0, pairsCompared: 0, findings: [] });
  const one = new PlainExam(pool, {}, uniforms(8)).honest(1, 1);
  expect(await screen(one)).toMatchObject({ tests: 1, pairsCompared: 0, findings: [] });
});

(hasData ? describe : describe.skip)('outside data', () => {
  async function screenFile(files, path, ...settings) {
    const problems = new Problems();
    const program = await loadProgram(files, settings.map(parseOverride), problems);
    const log = { name: 'log.csv', bytes: readFileSync(join(DATA, path)) };
    return screen(await readResponseLog(log, program, problems));
  }

  test('a centre with one string of answers and one that knows the hardest items are named', async () => {
    const files = readFolder(join(DATA, 'cases/centres/exam'));
    const { named, clusters } = await screenFile(files, 'cases/centres/log.csv');
    expect(named).toEqual({ TC3: 'similarity', TC7: 'hard-items' });
    expect(clusters.map((tests) => tests.length)).toEqual([40]);
  });

  test("on a real exam's options, the flagged pairs are among the vendor's suspects", async () => {
    const text = (path) => readFileSync(join(DATA, path), 'utf8');
    const keys = text('credential-options/key.csv').split('\n', 171).join('\n');
    const { clusterIds } = await screenFile(
      [...readFolder(join(DATA, 'credential')), ...filesOf({ 'itemattrib.csv': keys })],
      'credential-options/options.csv',
      'answerKey=KEY',
      'log.omitted=["-"]',
    );
    expect(clusterIds[0]).toEqual(expect.arrayContaining(['505', '624']));
    expect(text('credential/flagged.csv').split(/\s+/)).toEqual(
      expect.arrayContaining(clusterIds.flat()),
    );
  }, 60_000);
});
