import type { Expression } from './syntax';

/**
 * The columns for which the condition's result depends on whether an empty cell is a missing value
 * or the text "". A column that only has to equal some other text is not one of them, because an
 * empty cell fails either way.
 */
export function columnsWhereEmptyMatters(condition: Expression): string[] {
  if (condition.kind !== 'binary') return columnsIn(condition);
  const { operator, left, right } = condition;
  if (operator === '&' || operator === '|') return [left, right].flatMap(columnsWhereEmptyMatters);
  const asksForValues = (operator === '==' || operator === '%in%') && isNonEmptyLiteral(right);
  return asksForValues && left.kind === 'column' ? [] : columnsIn(condition);
}

function isNonEmptyLiteral(expression: Expression): boolean {
  if (expression.kind === 'list') return expression.members.every(isNonEmptyLiteral);
  return expression.kind === 'literal' && expression.value !== '' && expression.value !== null;
}

function columnsIn(expression: Expression): string[] {
  switch (expression.kind) {
    case 'literal':
    case 'list':
      return [];
    case 'column':
      return [expression.name];
    case 'binary':
      return [expression.left, expression.right].flatMap(columnsIn);
    default:
      return columnsIn(expression.operand);
  }
}
