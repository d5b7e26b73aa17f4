import { isMissing } from '@umbra/tables';

/** Statistics packages and spreadsheets each have their own word for a missing number. */
export function isBlank(cell: string): boolean {
  return isMissing(cell) || (cell.length > 2 && cell.length < 5 && /^(nan|#?n\/a)$/i.test(cell));
}

/** The words of SPSS, Stata, SAS and databases. They are also used as codes, so they are less sure. */
export function isSystemMissing(cell: string): boolean {
  return /^(\.|na|<na>|null|#null!|\\n)$/i.test(cell);
}
