import { pack, Unpacker } from './packed-json';

const throughJson = (value) => JSON.parse(JSON.stringify(value));
function unpack(bytes, count) {
  const unpacker = new Unpacker(bytes);
  return Array.from({ length: count }, () => unpacker.next());
}

const NUMBERS = [0, -0, 1, 127, 128, 159, 160, 16_384, 2 ** 31, 2 ** 53 - 1, 2 ** 53, -1, 0.1];
const LEAVES = [
  ...[...NUMBERS, 1e-7, 5e-324, -1.7976931348623157e308, 0.1 + 0.2, NaN, null, true, false],
  ...['', 'a', 'x'.repeat(63), 'x'.repeat(64), 'é界😀', '\ud800', 'a\n', '\0', '"\\'],
];
const KEYS = ['position', 'score', 'theta', 'segment', 'plan', 'seen', 'given', 'unknown'];

test('any value comes back as it would from JSON', () => {
  let state = 1;
  const below = (count) => (state = (state * 48_271) % 2_147_483_647) % count;
  const some = (make) => Array.from({ length: below(6) }, make);
  const random = (depth) =>
    [
      () => LEAVES[below(LEAVES.length)],
      () => some(() => NUMBERS[below(NUMBERS.length)]).sort((a, b) => a - b),
      () => some(() => below(2000)),
      () => some(() => random(depth - 1)),
      () =>
        Object.fromEntries(
          some(() => [KEYS[below(KEYS.length)], below(9) === 0 ? undefined : random(depth - 1)]),
        ),
    ][below(depth === 0 ? 3 : 5)]();
  const values = [...LEAVES, ...Array.from({ length: 5000 }, () => random(3))];
  expect(unpack(pack(values), values.length)).toEqual(throughJson(values));
});

test('bytes that are in stored logs keep their meaning', () => {
  const keys = `position itemId score seconds theta se atBound segment unit shadowTest path stimulusId
    estimate programVersion eligibilityVersion quarantineVersion timing kept rejected handed plan
    stage route held posteriorsVersion ineligible excluded seen exposure answers finalSegment given`;
  const everyKey = Object.fromEntries(keys.split(/\s+/).map((key, k) => [key, k]));
  const stored = [
    ['e7ffffffff0f000102030405060708090a0b0c0d0e0f101112131415161718191a1b1c1d1e1f', everyKey],
    ['e505e0e1e2e3ac02e4000000000000e0bf', [null, false, true, 300, -0.5]],
    ['e6030203c801', [2, 5, 205]],
    ['a26c70', 'lp'],
    ['e8077b2278223a317d', { x: 1 }],
  ];
  for (const [hex, value] of stored) {
    expect(unpack(Buffer.from(hex, 'hex'), 1)).toEqual([value]);
    expect(pack([value]).toString('hex')).toBe(hex);
  }
});

test('bytes that are cut off or unknown are refused', () => {
  const bytes = pack([{ itemId: 'item', theta: 0.5, shadowTest: [1, 500], plan: { x: 1 } }]);
  for (let length = 0; length < bytes.length; length++)
    expect(() => unpack(bytes.subarray(0, length), 1)).toThrow(/ends early/);
  expect(() => unpack(Buffer.from([255]), 1)).toThrow(/unknown tag/);
});
