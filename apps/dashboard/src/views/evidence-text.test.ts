import { labelOf } from '../format';
import { figureOf, rarityOf } from './evidence-text';

test.each([
  [0.003, 'about once in 330 tests'],
  [1e-6, 'about once in 1,000,000 tests'],
  [9e-7, 'less than once in a million tests'],
  [0, 'less than once in a million tests'],
])('a rate of %d among honest tests reads "%s"', (honestRate, words) => {
  expect(rarityOf({ subject: 'examinee' }, { honestRate })).toContain(
    `an honest test looks like this ${words}`,
  );
});

test("an item's evidence is weighed against the whole pool", () => {
  expect(rarityOf({ subject: 'item' }, { honestRate: 0.001 })).toContain(
    'in the pool about once in 1,000 tests',
  );
});

test("a group's evidence is weighed against other groups", () => {
  expect(rarityOf({ subject: 'group' }, { honestRate: 0.002 })).toContain(
    'about once in 500 groups',
  );
});

test("a retake's evidence is weighed against other retakes", () => {
  expect(
    rarityOf({ subject: 'examinee', kind: 'retake-gain' }, { honestRate: 0.001, observedRate: 0 }),
  ).toMatch(/once in 1,000 retakes.*other retakes/);
});

test('the share of earlier tests that were as unusual is given if it is known, even if it is zero', () => {
  const text = (observedRate) =>
    rarityOf({ subject: 'examinee' }, { honestRate: 0.001, observedRate });
  expect(text(0.025)).toContain(' 2.5% were at least as unusual');
  expect(text(0)).toContain(' 0.0% were at least as unusual');
  expect(text(undefined)).not.toContain('earlier tests');
});

test('a field of the evidence is named in words, and only a fraction gets a decimal', () => {
  expect(labelOf('expectedMeanScore')).toBe('Expected mean score');
  expect([12, 3.14].map(figureOf)).toEqual(['12', '3.1']);
});
