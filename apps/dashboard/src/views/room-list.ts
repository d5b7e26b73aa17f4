/** The columns of a list that was pasted from a spreadsheet. Each has its different values, without empty ones. */
export function columnsIn(list: string): string[][] {
  const rows = list.split(/[\r\n]+/).map((line) => line.split('\t').map((cell) => cell.trim()));
  const width = rows.reduce((most, cells) => Math.max(most, cells.length), 0);
  return Array.from({ length: width }, (_, k) => [
    ...new Set(rows.flatMap((cells) => cells[k] || [])),
  ]).filter((column) => column.length > 0);
}
