import type { Cell } from '@umbra/tables';

type Row = [id: string, type: string, what: string, condition: string, lb?: number, ub?: number];

const items = (id: string, condition: string, lb: number, ub: number): Row => [
  id,
  'Number',
  'Item',
  condition,
  lb,
  ub,
];
const passages = (id: string, condition: string, lb: number, ub: number): Row => [
  id,
  'Number',
  'Passage',
  condition,
  lb,
  ub,
];
const slug = (text: string): string => text.toLowerCase().replace(/ /g, '-');

/** Any other row's label is its id in words. */
const LABELS: Record<string, string> = {
  length: 'Test length',
  passages: 'Number of passages',
  'passage-size': 'Items in a passage',
  sections: 'Order of the sections',
  'passages-by-strand': 'Passages by strand',
  fiction: 'Fiction passages',
  'poetry-or-drama': 'Poetry or drama passages',
  science: 'Science passages',
  opinion: 'Opinion passages',
  graphics: 'Passages with a graphic',
  'reading-load': 'Words to read',
  'same-author': 'Passages by one author',
  'same-topic': 'Passages on one topic',
  literary: 'Literary reading',
  informational: 'Informational reading',
  'literary-written': 'Literary, written answer',
  'literary-depth': 'Literary, beyond recall',
  'informational-written': 'Informational, written answer',
  'informational-depth': 'Informational, beyond recall',
  'technology-enhanced': 'Technology-enhanced',
  'key-balance': 'Answer keys',
  time: 'Planned seconds',
  'discrete-time': 'Planned seconds outside passages',
  'weak-items': 'Weakly discriminating items',
  'two-part-item': 'Two-part item',
};

function labelOf(id: string): string {
  return LABELS[id] ?? id[0].toUpperCase() + id.slice(1).replaceAll('-', ' ');
}

const ENEMIES = [
  [222, 224],
  [223, 231],
  [226, 240],
  [235, 237, 251],
  [244, 258],
  [266, 269],
  [270, 282],
  [273, 291],
  [277, 280, 295],
];

/** A test of 4 passages and 12 discrete items, in two sections. */
export function literacyConstraints(): Cell[][] {
  const rows: Row[] = [
    items('length', '', 32, 32),
    passages('passages', '', 4, 4),
    items('passage-size', 'Per Passage', 4, 6),
    ['sections', 'Order', 'Item', 'SECTION'],
    passages('passages-by-strand', 'STRAND', 2, 2),
    passages('fiction', 'GENRE == "Fiction"', 1, 2),
    passages('poetry-or-drama', 'GENRE %in% c("Poetry", "Drama")', 0, 1),
    passages('science', 'GENRE == "Science"', 1, 2),
    passages('opinion', 'GENRE == "Opinion"', 0, 1),
    passages('graphics', 'GRAPHIC == TRUE', 0, 1),
    ['reading-load', 'Sum', 'Passage', 'WORDS', 1600, 2500],
    ['same-author', 'Enemy', 'Passage', 'STID %in% c("P01", "P07")'],
    ['same-topic', 'Enemy', 'Passage', 'STID %in% c("P15", "P21")'],
    items('literary', 'STRAND == "Literary"', 9, 11),
    items('informational', 'STRAND == "Informational"', 9, 11),
    items('vocabulary', 'STRAND == "Vocabulary"', 6, 6),
    items('language', 'STRAND == "Language"', 6, 6),
    ...['Main idea', 'Detail', 'Inference', 'Structure', 'Word in context'].map((skill) =>
      items(slug(skill), `SKILL == "${skill}"`, skill === 'Inference' ? 3 : 2, 6),
    ),
    ...['Synonym', 'Word parts'].map((skill) => items(slug(skill), `SKILL == "${skill}"`, 2, 4)),
    ...['Grammar', 'Punctuation', 'Usage'].map((skill) =>
      items(slug(skill), `SKILL == "${skill}"`, 1, 3),
    ),
    ...['Literary', 'Informational'].flatMap((strand) => [
      items(`${slug(strand)}-written`, `STRAND == "${strand}" & FORMAT == "CR"`, 1, 1),
      items(`${slug(strand)}-depth`, `STRAND == "${strand}" & DOK >= 2`, 6, 11),
    ]),
    items('multiple-choice', 'FORMAT == "MC"', 18, 26),
    items('technology-enhanced', 'FORMAT == "TE"', 4, 12),
    items('recall', 'DOK == 1', 6, 14),
    items('reasoning', 'DOK == 3', 4, 9),
    items('key-balance', 'KEY', 2, 9),
    ['time', 'Sum', 'Item', 'SECONDS', 1400, 2000],
    ['discrete-time', 'Sum', 'Item', 'SECONDS[is.na(STID)]', 0, 720],
    ['weak-items', 'Exclude', 'Item', 'PTBIS < 0.2'],
    ['two-part-item', 'AllOrNone', 'Item', 'ID %in% c("L228", "L229")'],
    ...ENEMIES.map((group, k): Row => [
      `enemies-${k + 1}`,
      'Enemy',
      'Item',
      `ID %in% c(${group.map((n) => `"L${n}"`).join(', ')})`,
    ]),
  ];
  return [
    ['CONSTRAINT_ID', 'TYPE', 'WHAT', 'CONDITION', 'LB', 'UB', 'ONOFF', 'LABEL'],
    ...rows.map(([id, type, what, condition, lb = null, ub = null]) => [
      id,
      type,
      what,
      condition,
      lb,
      ub,
      null,
      labelOf(id),
    ]),
  ];
}
