import { seededRandom, standardNormal } from '@umbra/random';
import {
  emptyTimeParameters,
  learnTimeParameters,
  programTimeParametersSchema,
  setStatedTimeParameters,
} from '.';

const random = seededRandom('times');
const truth = Array.from({ length: 30 }, (_, k) => ({
  itemId: `I${k}`,
  alpha: 1.5 + random(),
  beta: 3 + 2 * random(),
}));
const test15 = (shift = 0) => {
  const speed = 0.4 * standardNormal(random) + shift;
  return truth
    .filter(() => random() < 0.5)
    .map(({ itemId, alpha, beta }) => ({
      itemId,
      seconds: Math.exp(beta - speed + standardNormal(random) / alpha),
    }));
};

test('time parameters and the spread of speed are learned, and then stay', () => {
  const parameters = emptyTimeParameters();
  for (let k = 0; k < 1000; k++) learnTimeParameters(parameters, test15());
  const learned = structuredClone(parameters.fixed);
  for (const { itemId, alpha, beta } of truth) {
    expect(Math.abs(learned.get(itemId).beta - beta)).toBeLessThan(0.2);
    expect(Math.abs(learned.get(itemId).alpha / alpha - 1)).toBeLessThan(0.25);
  }
  expect(Math.sqrt(parameters.speedVariance)).toBeCloseTo(0.4, 1);
  for (let k = 0; k < 100; k++) learnTimeParameters(parameters, test15(1));
  expect(parameters.fixed).toEqual(learned);
});

test('stated parameters give the speed in closed form, and a missing or zero time is no observation', () => {
  const parameters = emptyTimeParameters();
  setStatedTimeParameters(
    parameters,
    ['a', 'b', 'c'].map((id) => [id, { alpha: 2, beta: 4 }]),
  );
  const speed = learnTimeParameters(parameters, [
    { itemId: 'a', seconds: Math.exp(3.5) },
    { itemId: 'b', seconds: 0 },
    { itemId: 'c', seconds: null },
  ]);
  expect(speed.variance).toBeCloseTo(1 / (16 + 4), 10);
  expect(speed.mean).toBeCloseTo((4 * 0.5) / 20, 10);
});

test('saved parameters are read under either key, and damaged ones are refused', () => {
  const { fixed, ...rest } = emptyTimeParameters();
  fixed.set('a', { alpha: 2, beta: 4, error: 0.1 });
  for (const saved of [
    { fixed, ...rest },
    { frozen: fixed, ...rest },
  ])
    expect(programTimeParametersSchema.parse(saved)).toEqual({ fixed, ...rest });
  expect(() =>
    programTimeParametersSchema.parse({ fixed, ...rest, speedVariance: null }),
  ).toThrow();
});
