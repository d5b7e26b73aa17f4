import { seededRandom } from '@umbra/random';
import type { Cell } from '@umbra/tables';

const SKILLS = [
  ['Vocabulary', 'Synonym'],
  ['Language', 'Grammar'],
  ['Vocabulary', 'Word parts'],
  ['Language', 'Punctuation'],
  ['Vocabulary', 'Synonym'],
  ['Language', 'Usage'],
];

/** 24 new discrete items, with the attributes that they will need in the pool, and no parameters. */
export function literacyFieldTest(): Record<'fieldtest' | 'fieldtest_constraints', Cell[][]> {
  const random = seededRandom('literacy', 'field test');
  const items = Array.from({ length: 24 }, (_, k) => {
    const [strand, skill] = SKILLS[k % SKILLS.length];
    const [model, categories, format] =
      k >= 22 ? ['GPC', 3, 'TE'] : k >= 18 ? ['2PL', 2, 'TE'] : ['3PL', 2, 'MC'];
    const key = format === 'MC' ? 'ABCD'[Math.floor(4 * random())] : 'NA';
    return [
      `F${String(k + 1).padStart(2, '0')}`,
      model,
      categories,
      1 + (k % 2),
      strand,
      skill,
      format,
      1 + Number(random() < 0.35),
      key,
      format === 'MC' ? 40 : 60,
    ];
  });
  return {
    fieldtest: [
      [
        'ID',
        'MODEL',
        'CATEGORIES',
        'SECTION',
        'STRAND',
        'SKILL',
        'FORMAT',
        'DOK',
        'KEY',
        'SECONDS',
      ],
      ...items,
    ],
    fieldtest_constraints: [
      ['CONSTRAINT_ID', 'TYPE', 'WHAT', 'CONDITION', 'LB', 'UB', 'LABEL'],
      ['both-strands', 'Number', 'Item', 'STRAND', 1, 2, 'Both strands'],
      ['same-word', 'Enemy', 'Item', 'ID %in% c("F01", "L214")', null, null, 'Items on one word'],
      ['same-rule', 'Enemy', 'Item', 'ID %in% c("F02", "F08")', null, null, 'Items on one rule'],
    ],
  };
}

/** Time parameters around each item's planned seconds. */
export function literacyTimes([header, ...items]: Cell[][]): Cell[][] {
  const random = seededRandom('literacy', 'times');
  const short = (value: number): number => Number(value.toFixed(2));
  return [
    ['ID', 'ALPHA', 'BETA'],
    ...items.map((row) => [
      row[0],
      short(1.7 + 0.9 * random()),
      short(Math.log(Number(row[header.indexOf('SECONDS')])) - 0.15),
    ]),
  ];
}
