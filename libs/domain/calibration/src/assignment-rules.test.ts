import { seededRandom, standardNormal } from '@umbra/random';
import { ABILITIES, normalWeights } from './ability-nodes';
import { assignmentTermsOf, assignmentValues } from './assignment-rules';
import { DEFAULT_DESIGN_CRITERION } from './design-criterion';
import { applyJournalEntries, initialItemState } from './item';
import { varianceGainsIn } from './variance-gains';

const RULES = ['a-optimal', 'd-optimal'];
const L = (x) => 1 / (1 + Math.exp(-x));
const sum = (values) => values.reduce((total, value) => total + value, 0);
const settingsOf = (assignment, targetSd = {}) => ({
  assignment,
  targetSd: { a: null, b: null, c: null, d: null, ...targetSd },
});

/** The design criterion of a 2PL item after `n` responses from a population with this mean. */
function designOf(a, b, n, mean = 0) {
  const random = seededRandom('design', a, b);
  const prior = {
    model: '2PL',
    scaling: 1,
    mean: [0, 0],
    sd: [0.5, 1.5],
    ability: { mean: 0, sd: 1 },
  };
  const state = initialItemState('seed', { prior, maxResponses: 1000, targetSd: {} });
  const entries = Array.from({ length: n }, (_, k) => {
    const theta = mean + standardNormal(random);
    const score = Number(random() < L(a * (theta - b)));
    return {
      kind: 'response',
      session: `s${k}`,
      score,
      ability: { nodes: [theta], weights: [1] },
      time: null,
    };
  });
  applyJournalEntries(state, entries);
  return state.fit.design;
}
const DESIGNS = [-1.5, -0.5, 0.5, 1.5].flatMap((b) => [
  designOf(0.7, b, 160),
  designOf(1.8, b, 160),
]);

/** Gives one item to each examinee, with no new posteriors, and returns the abilities that each item got. */
function assign(settings, designs, counts, examinees) {
  const random = seededRandom('assign');
  const given = designs.map(() => []);
  for (let k = 0; k < examinees; k++) {
    const theta = standardNormal(random);
    const items = designs.map((design, i) => ({ design, expected: counts[i] + given[i].length }));
    const values = assignmentValues(
      settings,
      assignmentTermsOf(settings, items),
      normalWeights(theta, 0.3),
      random,
    );
    if (!values.every((value) => value > 0 && value <= 1)) throw new Error(`Values: ${values}`);
    given[values.indexOf(Math.max(...values))].push(theta);
  }
  return given;
}

describe('the weights of the falls', () => {
  // Each item's falls are the same at every ability. With n = 95, a fall of 100 is 1% of the SDs' product.
  const itemOf = (covariance, falls) => ({
    n: 95,
    variances: {
      names: ['a', 'b'],
      covariance,
      falls: falls.map((fall) => ABILITIES.map(() => fall)),
    },
  });
  const batch = [itemOf([0.04, 0.03, 0.09], [2, -1, 1]), itemOf([0.16, 0.01, 0.01], [1, 1, 3])];
  const fallsOf = ({
    variances: {
      covariance: [aa, , bb],
      falls,
    },
  }) => [aa, Math.sqrt(aa * bb), bb].map((sds, cell) => (sds * falls[cell][0]) / 1e4);
  const mean = [0.1, 0.02, 0.05];

  test.each([
    ['d-optimal', ([aa, ab, bb]) => Math.log(aa * bb - ab ** 2)],
    ['a-optimal', ([aa, , bb]) => Math.log(aa * bb)],
  ])(
    "%s: the gain is the fall in its criterion of the batch's mean covariance",
    (rule, criterion) => {
      for (const item of batch) {
        const fall =
          criterion(mean) - criterion(mean.map((value, cell) => value - fallsOf(item)[cell]));
        expect(varianceGainsIn(batch, settingsOf(rule))(item)[0] / (100 * fall)).toBeCloseTo(
          1,
          1.7,
        );
      }
    },
  );

  test('a-optimal weighs a variance by 1 / target², and ignores a target for a parameter that the item lacks', () => {
    const gainOf = (item, targets) =>
      varianceGainsIn(batch, settingsOf('a-optimal', targets))(item)[0];
    const [onlyA, onlyB] = [
      [1, 0, 0],
      [0, 0, 1],
    ].map((falls) => itemOf([0.04, 0, 0.04], falls));
    const targets = { a: 0.3, b: 0.1 };
    expect(gainOf(onlyB, targets) / gainOf(onlyA, targets)).toBeCloseTo(9, 9);
    expect(gainOf(onlyB, { b: 0.1 })).toBeGreaterThan(5 * gainOf(onlyA, { b: 0.1 }));
    expect(gainOf(batch[0], { d: 0.02 })).toBe(gainOf(batch[0], {}));
  });
});

describe.each(RULES)('%s', (rule) => {
  const settings = settingsOf(rule);

  test('counts stay even while the posteriors are stale', () => {
    const given = assign(
      settings,
      DESIGNS,
      DESIGNS.map(() => 160),
      800,
    );
    for (const { length } of given) expect(Math.abs(length - 100)).toBeLessThan(15);
  });

  test('gains average 0 over the examinees who came, also when they are off the prior', () => {
    const { examinees } = designOf(1.5, -1, 160, -1.3);
    expect(Math.abs(examinees.mean + 1.3)).toBeLessThan(0.25);
    // So many responses outweigh the prior.
    const items = DESIGNS.map((design) => ({
      design: { ...design, n: 1e6, examinees },
      expected: 1e6,
    }));
    const weights = normalWeights(examinees.mean, examinees.sd);
    for (const { gains } of assignmentTermsOf(settings, items)) {
      expect(sum(weights.map((weight, node) => weight * gains[node]))).toBeCloseTo(0, 3);
      expect(Math.max(...gains)).toBeGreaterThan(0.1);
    }
  });

  test.each([1, 8])('%i later items catch up, and the older ones go on', (added) => {
    const designs = [...DESIGNS, ...Array(added).fill(designOf(1, 0, 0))];
    const counts = designs.map(({ n }) => (n > 0 ? 800 : 0));
    const share = 600 / designs.length;
    assign(settings, designs, counts, 600).forEach(({ length }, k) =>
      expect(length / share).toBeGreaterThan(counts[k] > 0 ? 0.25 : 1.2),
    );
  });

  test('posteriors of an older release, and items with none yet, get their share', () => {
    const stored = DESIGNS.map(({ n, gains, logPrecision, parameters }) => ({
      n,
      gains,
      logPrecision,
      parameters,
    }));
    for (const designs of [
      stored,
      [...DESIGNS.slice(0, 4), ...stored.slice(5), DEFAULT_DESIGN_CRITERION],
    ])
      for (const { length } of assign(
        settings,
        designs,
        designs.map(() => 160),
        400,
      ))
        expect(Math.abs(length - 50)).toBeLessThan(15);
  });

  test('an item whose posterior has collapsed does not spoil the values', () => {
    const variances = { names: ['b'], covariance: [0], falls: [ABILITIES.map(() => 0)] };
    const collapsed = { ...DESIGNS[0], variances };
    expect(assign(settings, [collapsed], [0], 5)[0]).toHaveLength(5);
    expect(assign(settings, [collapsed, DESIGNS[1]], [0, 0], 60)[0].length).toBeGreaterThan(15);
  });
});

test('with a target for b alone, a steep item goes to examinees near its difficulty', () => {
  const distance = (targetSd) => {
    const given = assign(
      settingsOf('a-optimal', targetSd),
      DESIGNS,
      DESIGNS.map(() => 160),
      400,
    )[5];
    return sum(given.map((theta) => Math.abs(theta - 0.5))) / given.length;
  };
  expect(distance({ b: 0.1 })).toBeLessThan(0.5);
  expect(distance({ a: 0.1 })).toBeGreaterThan(0.9);
});

test('leverage goes to an item whose key is in doubt, and not to one that has proved sound', () => {
  expect(Math.max(...designOf(-1.5, 0, 25).leverage)).toBeGreaterThan(3);
  expect(designOf(1.5, 0, 80).leverage).toBeUndefined();
});

test('a design criterion is the same after it has been stored as JSON', () => {
  for (const design of [designOf(1, 0, 0), ...DESIGNS])
    expect(JSON.parse(JSON.stringify(design))).toEqual(design);
});
