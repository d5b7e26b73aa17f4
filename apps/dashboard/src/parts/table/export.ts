import { createContext } from 'react';
import { slugOf } from '../../format';
import type { Cell } from '../download';
import type { Column } from './column';

/** What rows are of, such as `{ Program: 'literacy' }`. An empty value is left out. */
export type Subject = Readonly<Record<string, string | undefined>>;

/** The shell adds the program to this, and a page its title. */
export const ExportSubject = createContext<Subject>({});

/** The last columns say what the rows are of, since a file outlives its name and gets merged with others. */
export function exportOf<Row>(
  name: string,
  rows: readonly Row[],
  columns: readonly Column<Row>[],
  subject: Subject,
  at: Date,
): { file: string; cells: Cell[][] } {
  const own = columns.filter(({ controls }) => !controls);
  const about = Object.entries({ ...subject, Table: name, 'Exported at': at.toISOString() }).filter(
    ([header, value]) => value && !own.some((column) => column.name === header),
  );
  return {
    file: `${slugOf([subject.Program, name, at.toISOString().slice(0, 10)].join(' '))}.csv`,
    cells: [
      [...own.map((column) => column.name), ...about.map(([header]) => header)],
      ...rows.map((row) => [
        ...own.map(({ value }) => value(row)),
        ...about.map(([, value]) => value ?? null),
      ]),
    ],
  };
}
