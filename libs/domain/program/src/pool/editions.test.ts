import { seededRandom } from '@umbra/random';
import { Problems } from '@umbra/tables';
import { poolOptions } from './pool';
import { readPool } from './read-pool';

const PACKED = [
  ['ID', 'MODEL', 'PAR1', 'PAR2', 'PAR3', 'PAR4'],
  ['V1', 'V2', 'V3', 'V4', 'V5', 'V6'],
  ['X1', 'X2', 'X3', 'X4', 'X5', 'X6'],
  ['Name', 'Type', 'P1', 'P2', 'P3', 'P4'],
  ['item', 'model', 'w', 'x', 'y', 'z'],
  ['ID', 'MODEL', 'Param 1', 'Param 2', 'Param 3', 'Param 4'],
];
const NAMED = ['a', 'b', 'c', 'b1', 'b2', 'b3'];

function randomItem(pick) {
  const model = pick(['1PL', '2PL', '3PL', 'PC', 'GPCM', 'GR']);
  const many = !model.endsWith('PL');
  const b = Array.from({ length: many ? pick([1, 2, 3]) : 1 }, () => pick([-1, 0, 0, 0.5, 1]));
  if (model === 'GR') b.sort((x, y) => x - y);
  const a = ['1PL', 'PC'].includes(model) ? [] : [pick([0.5, 1, 2])];
  return { model, many, a, b, c: model === '3PL' ? [pick([0, 0.25, 0.5])] : [] };
}

test('a pool by position, or under a, b, c and b1, reads as it does in edition 2', () => {
  const random = seededRandom('editions');
  const pick = (values) => values[Math.floor(random() * values.length)];
  for (let turn = 0; turn < 1500; turn++) {
    const items = Array.from({ length: pick([1, 2, 4]) }, () => randomItem(pick));
    const [isNamed, first] = [pick([true, false]), pick(['b', 'b1', null])];
    const cellsOf = ({ many, a, b, c }) => {
      if (!isNamed) return [...a, ...b, ...c];
      const cells = { a: a[0] ?? pick([1, '']), c: c[0] ?? pick([0, 'NA']), b2: b[1], b3: b[2] };
      return NAMED.map((name) => (name === (first ?? (many ? 'b1' : 'b')) ? b[0] : cells[name]));
    };
    const rows = [
      isNamed ? ['ID', 'MODEL', ...NAMED] : pick(PACKED),
      ...items.map((item, k) => [`i${k}`, item.model, ...cellsOf(item)]),
    ].map((cells, k) => ({ row: k + 1, cells: cells.map((cell) => String(cell ?? '')) }));
    const sheet = { file: 'itempool.csv', rows, decimalMark: '.', padded: new Set() };
    const [before, today] = [2, 3].map((edition) => {
      const problems = new Problems();
      const { ids, parameters } = readPool(sheet, poolOptions(null, edition), problems) ?? {};
      const text = rows.map(({ cells }) => cells.join()).join(' | ');
      return { text, ids, parameters, errors: problems.errors };
    });
    expect(before.errors).toBe(0);
    expect(today).toEqual(before);
  }
});
