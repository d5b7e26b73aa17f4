import { parseLogical, type AttributeValue, type ValueType } from '../attributes';
import type { Arithmetic, Comparison } from './syntax';

const collator = new Intl.Collator('en');

/** Ascending order for two values of one type. Text sorts as in a dictionary. */
export function compareValues(left: AttributeValue, right: AttributeValue): number {
  if (left === right) return 0;
  if (typeof left !== 'string' || typeof right !== 'string') return Number(left) - Number(right);
  return collator.compare(left, right) || (left < right ? -1 : 1);
}

/**
 * The type to which both sides of an operation are converted: text if either is text, else number
 * if either is a number.
 */
export function commonType(left: ValueType, right: ValueType): ValueType {
  if (left === 'text' || right === 'text') return 'text';
  return left === 'number' || right === 'number' ? 'number' : 'logical';
}

export function convert(value: AttributeValue, type: ValueType): AttributeValue {
  if (value === null || type === 'logical') return value;
  if (type === 'number') return Number(value);
  return typeof value === 'boolean' ? String(value).toUpperCase() : String(value);
}

/** Lets `KEY == "T"` match in a column of T and F, which was read as logical. */
export function spelledAsLogical(value: AttributeValue): AttributeValue {
  return typeof value === 'string' ? convert(parseLogical(value) ?? value, 'text') : value;
}

export const COMPARE: Record<Comparison, (left: AttributeValue, right: AttributeValue) => boolean> =
  {
    '==': (left, right) => left === right,
    '!=': (left, right) => left !== right,
    '<': (left, right) => compareValues(left, right) < 0,
    '<=': (left, right) => compareValues(left, right) <= 0,
    '>': (left, right) => compareValues(left, right) > 0,
    '>=': (left, right) => compareValues(left, right) >= 0,
  };

export const CALCULATE: Record<Arithmetic, (left: number, right: number) => number> = {
  '+': (left, right) => left + right,
  '-': (left, right) => left - right,
  '*': (left, right) => left * right,
  '/': (left, right) => left / right,
  '^': (left, right) => left ** right,
  '%%': (left, right) => left - right * Math.floor(left / right),
};

/**
 * AND or OR in three-valued logic, where null is unknown. `decisive` is the value that alone
 * decides the result: false for AND, and true for OR.
 */
export function andOr(
  decisive: boolean,
  left: AttributeValue,
  right: AttributeValue,
): AttributeValue {
  if (left !== null && Boolean(left) === decisive) return decisive;
  if (right !== null && Boolean(right) === decisive) return decisive;
  return left === null || right === null ? null : !decisive;
}
