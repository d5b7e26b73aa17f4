import { SHAPES, type ItemParameters } from '@umbra/irt';
import type { Cell } from '@umbra/tables';

/** Parameters, standard errors or draws in the layout of `itempool`, with the header. */
export function poolRows(items: readonly (readonly [id: string, ItemParameters])[]): Cell[][] {
  const rows = items.map(([id, { model, a, b, c }]) => [
    id,
    model,
    ...(SHAPES[model].a ? [a] : []),
    ...b,
    ...(SHAPES[model].c ? [c] : []),
  ]);
  const width = rows.reduce((most, { length }) => Math.max(most, length), 3);
  const header = Array.from(
    { length: width },
    (_, column) => ['ID', 'MODEL'][column] ?? `PAR${column - 1}`,
  );
  return [header, ...rows.map((row) => header.map((_, column) => row[column] ?? null))];
}
