import type { PlainItem } from '@umbra/testing';
import fc from 'fast-check';

/** The operational items of a complete test. */
export const LENGTH = 4;
export const FIELD_TEST_IDS = ['F0', 'F1', 'F2', 'F3'];
export const ITEM_IDS = Array.from({ length: 22 }, (_, k) => `I${k}`);
/** No program has it. */
export const UNKNOWN_ITEM = 'gone';
/** The first items lie in passages of three. */
const PASSAGES = 4;

export interface Design {
  readonly bank?: string;
  readonly passages: 'none' | 'item by item' | 'whole';
  readonly fieldTestCount: number;
  /** Whether the field test has a new set and an item that joins a passage. Absent means no. */
  readonly hasFieldTestSets?: boolean;
  readonly lowestScore: number;
  /** Whether it has the setting `answerKey`. Absent means no. */
  readonly hasKeys?: boolean;
  readonly secondStart: 'allow' | 'resume' | 'refuse' | 'refuse-always';
  readonly seenItems: 'avoid' | 'exclude';
  readonly incomplete: {
    minimumAnswers: number;
    missing: 'ignored' | 'wrong';
    belowMinimum: 'Fail' | null;
  } | null;
  readonly items: Readonly<Record<string, PlainItem>>;
}

const hundredths = (min: number, max: number): fc.Arbitrary<number> =>
  fc.integer({ min, max }).map((n) => n / 100);

const item = fc.record({
  a: hundredths(60, 200),
  b: fc.array(hundredths(-180, 180), { minLength: 1, maxLength: 2 }),
});

export function designs(passages: readonly Design['passages'][]): fc.Arbitrary<Design> {
  return fc.record({
    passages: fc.constantFrom(...passages),
    fieldTestCount: fc.constantFrom(1, 2, 3),
    hasFieldTestSets: fc.constantFrom(true, true, false),
    lowestScore: fc.constantFrom(0, 1),
    hasKeys: fc.constantFrom(true, true, false),
    secondStart: fc.constantFrom('allow', 'resume', 'refuse', 'refuse-always'),
    seenItems: fc.constantFrom('avoid', 'exclude'),
    incomplete: fc.option(
      fc.record({
        minimumAnswers: fc.constantFrom(1, 2),
        missing: fc.constantFrom('ignored', 'wrong'),
        belowMinimum: fc.constantFrom(null, 'Fail'),
      }),
      { freq: 3 },
    ),
    items: fc.record(Object.fromEntries(ITEM_IDS.map((id) => [id, item]))),
  });
}

/** A passage's first item comes before its others. */
export function stepOf(itemId: string): number {
  return [...ITEM_IDS.slice(0, PASSAGES), 'F0'].includes(itemId) ? 1 : 2;
}

/** The passage of an item, or ''. F0 and F1 are a new set where it fits the count, and F2 joins S0. */
export function passageOf(design: Design, itemId: string): string {
  const { passages, hasFieldTestSets, fieldTestCount } = design;
  if (['F0', 'F1'].includes(itemId)) return hasFieldTestSets && fieldTestCount > 1 ? 'T' : '';
  if (passages === 'none') return '';
  if (itemId === 'F2') return hasFieldTestSets ? 'S0' : '';
  const k = ITEM_IDS.indexOf(itemId);
  return k >= 0 && k < 3 * PASSAGES ? `S${k % PASSAGES}` : '';
}

export const OPTIONS = ['A', 'b', 'C'];

/** The options that are right. A polytomous item has none, and neither has F3 or an item of a later batch. */
export function keyOf({ hasKeys, items }: Design, itemId: string): string[] {
  const isKeyed = itemId in items ? items[itemId].b.length === 1 : /^F[0-2]$/.test(itemId);
  return hasKeys && isKeyed ? [['A'], ['b'], ['A', 'C']][Number(itemId.slice(1)) % 3] : [];
}

export function fieldTestFile(ids: readonly string[]): string {
  return csv(
    'ID,MODEL',
    ids.map((id) => [id, '2PL']),
  );
}

/** A program's folder, with these parameters in place of the design's own. Each `version` differs in a setting. */
export function folderOf(
  design: Design,
  items = design.items,
  version = 1,
): Record<string, string> {
  const { passages, fieldTestCount, lowestScore, secondStart, seenItems, incomplete } = design;
  const settings = {
    exposure: { maxRate: 1 },
    fieldTest: { count: fieldTestCount, window: LENGTH, maxRate: 1, maxResponses: 2 },
    sessions: {
      secondStart,
      seenItems,
      wholePassages: passages === 'whole',
      idleSeconds: 80_000 + version,
    },
    // Every estimate passes, so only the rule for too few answers can give a Fail.
    scores: incomplete
      ? { incomplete, levels: [{ name: 'Fail' }, { name: 'Pass', from: -9 }] }
      : {},
    lowestScore,
    answerKey: design.hasKeys ? 'KEY' : undefined,
    bank: design.bank,
  };
  const keyCell = (id: string): string => keyOf(design, id).join(';');
  const passageRules = [
    ['Number,Passage', '', 1, 1],
    ['Number,Item', 'Per Passage', 2, 2],
    ['OrderWithinSet,Item', 'STEP', '', ''],
  ];
  return {
    'itempool.csv': csv(
      'ID,MODEL,PAR1,PAR2,PAR3',
      Object.entries(items).map(([id, { a, b }]) => [
        id,
        b.length > 1 ? 'GPC' : '2PL',
        a,
        b[0],
        b[1],
      ]),
    ),
    'itemtime.csv': csv(
      'ID,ALPHA,BETA',
      ITEM_IDS.map((id) => [id, 2, 3.4]),
    ),
    'constraints.csv': csv('TYPE,WHAT,CONDITION,LB,UB', [
      ['Number,Item', '', LENGTH, LENGTH],
      ['Percent,Item', 'INDEX > 19', 0, 25],
      ...(passages === 'none' ? [] : passageRules),
    ]),
    'fieldtest.csv': csv(
      'ID,MODEL,STID,STEP,KEY',
      FIELD_TEST_IDS.map((id) => [id, '2PL', passageOf(design, id), stepOf(id), keyCell(id)]),
    ),
    'program.yaml': JSON.stringify(settings),
    ...(design.hasKeys && {
      'itemattrib.csv': csv(
        'ID,KEY',
        ITEM_IDS.map((id) => [id, keyCell(id)]),
      ),
    }),
    ...(passages !== 'none' && {
      'itemattrib.csv': csv(
        'ID,STID,STEP,KEY',
        ITEM_IDS.map((id) => [
          id,
          passageOf(design, id),
          passageOf(design, id) && stepOf(id),
          keyCell(id),
        ]),
      ),
      'stimattrib.csv': csv(
        'STID',
        Array.from({ length: PASSAGES }, (_, k) => [`S${k}`]),
      ),
    }),
  };
}

function csv(header: string, rows: readonly (readonly unknown[])[]): string {
  return [header, ...rows.map((row) => row.join()), ''].join('\n');
}
