import type { DifComparison } from '@umbra/dif';
import { abbreviatedList, type Problem } from '@umbra/tables';

/** One warning for each item that has comparisons of class C. */
export function classCWarnings(classC: readonly DifComparison[]): Problem[] {
  return [...new Set(classC.map(({ itemId }) => itemId))].map((itemId) => {
    const findings = classC.filter((row) => row.itemId === itemId).map(describeComparison);
    return {
      severity: 'warning',
      file: null,
      row: null,
      column: null,
      message: `Item "${itemId}" has class C DIF: ${abbreviatedList(findings, 5)}. Have its content reviewed.`,
    };
  });
}

export function describeComparison({
  variable,
  reference,
  focal,
  favours,
  dDif,
}: DifComparison): string {
  const other = favours === focal ? reference : focal;
  return `by ${variable} it favours "${favours}" over "${other}" (MH D-DIF ${dDif?.toFixed(2)})`;
}
