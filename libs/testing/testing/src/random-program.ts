import { stringify } from 'csv-stringify/sync';
import { holds, type Row } from './checker-condition';
import { filesOf, type Files } from './data';

/** Seeded uniform draws (Park and Miller). */
export function uniforms(seed: number): () => number {
  let state = 1 + (Math.imul(seed, 0x9e3779b1) >>> 2);
  return () => (state = (state * 48271) % 2147483647) / 2147483647;
}

/** Every subset of a given size, for exhaustive search. */
export function subsets<T>(members: readonly T[], size: number): T[][] {
  if (size === 0) return [[]];
  return members.flatMap((member, k) =>
    subsets(members.slice(k + 1), size - 1).map((rest) => [member, ...rest]),
  );
}

/**
 * A program that may use any model and any type of constraint, with missing attributes, and often
 * with passages among discrete items. Some cannot be met.
 */
export function randomProgram(seed: number, itemCount: number, length: number): Files {
  const random = uniforms(seed);
  const whole = (from: number, to: number): number => from + Math.floor(random() * (to - from + 1));
  const pick = <T>(options: readonly T[]): T => options[whole(0, options.length - 1)];
  const setMode = random() < 0.6;
  const ownBounds = random() < 0.5;

  const stimuli = Array.from({ length: setMode ? Math.ceil(itemCount / 4) : 0 }, (_, s): Row => {
    const section = whole(1, 3);
    const least = whole(0, 2);
    const bounds = ownBounds ? { LB: `${least}`, UB: `${Math.max(1, least) + whole(0, 2)}` } : {};
    return {
      STID: `S${s}`,
      SECTION: `${section}`,
      RANK: `${2 * section + whole(0, 1)}`,
      KIND: pick(['x', 'y']),
      WORDS: `${whole(1, 9)}`,
      ...bounds,
    };
  });
  const items = Array.from({ length: itemCount }, (_, i): Row => {
    const stimulus = setMode && random() < 0.75 ? pick(stimuli) : undefined;
    const WORDS = (whole(10, 90) / 10).toFixed(1);
    return {
      ID: `I${i}`,
      STID: stimulus?.STID,
      SECTION: stimulus?.SECTION ?? `${whole(1, 3)}`,
      KIND: pick(['x', 'y', 'z', undefined]),
      LEVEL: pick(['1', '2', '3', undefined]),
      WORDS,
    };
  });
  const pool = items.map(({ ID }) => {
    const [a, b] = [0.5 + 1.5 * random(), 4 * random() - 2];
    return [
      ID,
      ...pick([
        ['1PL', b],
        ['2PL', a, b],
        ['3PL', a, b, 0.2],
        ['PC', b, b - 0.5],
        ['GPC', a, b, b + 1],
        ['GR', a, b - 1, b - 0.2, b + 0.3, b + 1],
      ]),
    ];
  });

  const ids = (rows: Row[], key: string, count: number): string => {
    const first = whole(0, rows.length - count);
    return `${key} %in% c(${rows
      .slice(first, first + count)
      .map((row) => `"${row[key]}"`)
      .join(', ')})`;
  };
  const condition = (): string => {
    const text = pick([
      'KIND == "x"',
      'KIND != "y"',
      '!LEVEL >= 2',
      'LEVEL < 3 & KIND %in% c("x", "z")',
      'is.na(KIND) | LEVEL == 1',
      '!(KIND %in% c("y"))',
      'SECTION == 2',
    ]);
    return items.some((item) => holds(text, item)) ? text : 'WORDS > 0';
  };
  const around = (middle: number, spread: number): number[] => [
    Math.max(0, Math.round(middle - spread * random())),
    Math.round(middle + spread * random()),
  ];
  const passageCount = whole(1, Math.ceil(length / 3));
  const kinds: (() => (string | number)[][])[] = [
    () => [['Number', 'Item', condition(), ...around(length / 2.5, length / 3)]],
    () => [['Number', 'Item', pick(['KIND', 'LEVEL']), whole(0, 1), Math.ceil(length / 2)]],
    () => [['Sum', 'Item', 'WORDS', ...around(5 * length, length)]],
    () => [
      [
        'Sum',
        'Item',
        random() < 0.5 ? `WORDS, ${condition()}` : `WORDS[${condition()}]`,
        ...around(2 * length, 2 * length),
      ],
    ],
    () => [['Mean', 'Item', 'WORDS', 4 + random(), 5 + random()]],
    () => [['Include', 'Item', ids(items, 'ID', 1)]],
    () => [['Exclude', 'Item', ids(items, 'ID', 2)]],
    () => [['AllOrNone', 'Item', ids(items, 'ID', whole(2, 3))]],
    () => [['Enemy', 'Item', ids(items, 'ID', whole(2, 4))]],
    () =>
      subsets(items.slice(whole(0, 3)).slice(0, 4), 2)
        .filter(() => random() < 0.8)
        .map((pair) => ['Enemy', 'Item', ids(pair, 'ID', 2)]),
  ];
  const rows: (string | number)[][] = [['Number', 'Item', '', length, length]];
  if (setMode) {
    rows.push(['Number', 'Stimulus', '', passageCount, passageCount + whole(0, 1)]);
    if (!ownBounds) rows.push(['Number', 'Item', 'Per Stimulus', whole(1, 2), whole(2, 4)]);
    if (random() < 0.5) rows.push(['Order', 'Passage', 'RANK']);
    kinds.push(
      () => [['Sum', 'Passage', 'WORDS', ...around(5 * passageCount, 4 * passageCount)]],
      () => [['Number', 'Set', 'KIND', 0, passageCount]],
      () => [[pick(['Include', 'Exclude']), 'Testlet', ids(stimuli, 'STID', 1)]],
      () => [[pick(['Enemy', 'AllOrNone']), 'Stimulus', ids(stimuli, 'STID', 2)]],
    );
  }
  if (random() < 0.6) rows.push(['Order', 'Item', 'SECTION']);
  for (let k = whole(1, 4); k > 0; k--) rows.push(...pick(kinds)());

  const padded = (row: unknown[], width: number): unknown[] =>
    Array.from({ length: width }, (_, k) => row[k]);
  return filesOf({
    'itempool.csv': `ID,MODEL,PAR1,PAR2,PAR3,PAR4,PAR5\n${stringify(pool.map((row) => padded(row, 7)))}`,
    'itemattrib.csv': stringify(items, { header: true }),
    'constraints.csv': `CONSTRAINT_ID,TYPE,WHAT,CONDITION,LB,UB\n${stringify(rows.map((row, k) => padded([`C${k + 1}`, ...row], 6)))}`,
    ...(setMode && { 'stimattrib.csv': stringify(stimuli, { header: true }) }),
  });
}
