import type { AttributeValue } from '../attributes';

export type Comparison = '==' | '!=' | '<' | '<=' | '>' | '>=';
export type Arithmetic = '+' | '-' | '*' | '/' | '^' | '%%';
export type Operator = Comparison | Arithmetic | '&' | '|' | '%in%' | ':';

export type Expression =
  | { readonly kind: 'literal'; readonly value: AttributeValue }
  | { readonly kind: 'column'; readonly name: string }
  | { readonly kind: 'list'; readonly members: readonly Expression[] }
  | { readonly kind: 'not' | 'negate' | 'is-missing'; readonly operand: Expression }
  | {
      readonly kind: 'binary';
      readonly operator: Operator;
      readonly left: Expression;
      readonly right: Expression;
    };

/** A fault in a constraint's CONDITION, worded for its author. */
export class ConditionError extends Error {}
