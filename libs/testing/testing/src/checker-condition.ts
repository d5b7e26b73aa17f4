export type Row = Record<string, string | undefined>;

/**
 * Evaluates a condition independently of the product, by splitting text instead of parsing tokens.
 * It knows only the forms that the test blueprints use, and throws on any other. Null means
 * unknown.
 */
export function holds(condition: string, row: Row): boolean | null {
  const text = condition.trim();
  for (const [symbol, decisive] of [
    ['|', true],
    ['&', false],
  ] as const) {
    const parts = splitOutsideBrackets(text, symbol);
    if (parts.length === 1) continue;
    const truths = parts.map((part) => holds(part, row));
    if (truths.includes(decisive)) return decisive;
    return truths.includes(null) ? null : !decisive;
  }
  if (text.startsWith('!')) {
    const truth = holds(text.slice(1), row);
    return truth === null ? null : !truth;
  }
  if (text.startsWith('(')) return holds(text.slice(1, -1), row);

  const missing = /^is\.na\((.*)\)$/.exec(text);
  if (missing) return row[missing[1]] === undefined;
  const [, column, operator, operand] = /^([\w.]+) *(%in%|[=!<>]=|<|>) *(.*)$/.exec(text) ?? [];
  if (!column) throw new Error(`The checker cannot read: ${text}`);
  const cell = row[column];
  const values = valuesIn(cell);
  const equals = (literal: string): boolean =>
    [cell ?? [], values].flat().some((value) => same(value, literal));
  if (operator === '%in%') {
    return (
      cell !== undefined &&
      operand
        .slice(2, -1)
        .split(',')
        .some((member) => equals(member.trim()))
    );
  }
  if (cell === undefined) return null;
  if (operator === '==' || operator === '!=') return equals(operand) === (operator === '==');
  return values
    .map((value) => Number(value) - Number(operand))
    .some(
      (difference) =>
        (operator.endsWith('=') && difference === 0) ||
        (operator.startsWith('<') ? difference < 0 : difference > 0),
    );
}

/** The values that a cell lists. Most cells have one. */
export function valuesIn(cell: string | undefined): string[] {
  return cell?.match(/[^;\s](?:[^;]*[^;\s])?/g) ?? [];
}

function same(cell: string, literal: string): boolean {
  return (
    cell.toUpperCase() === literal || `"${cell}"` === literal || Number(cell) === Number(literal)
  );
}

function splitOutsideBrackets(text: string, symbol: string): string[] {
  const parts = [''];
  let depth = 0;
  for (const character of text) {
    depth += Number(character === '(') - Number(character === ')');
    if (character === symbol && depth === 0) parts.push('');
    else parts[parts.length - 1] += character;
  }
  return parts;
}
