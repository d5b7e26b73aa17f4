import type { AttributeValue } from '../attributes';
import { ConditionError, type Expression, type Operator } from './syntax';
import { tokensOf, type Token } from './tokens';

/** R's precedence: the higher binds tighter. */
const PRECEDENCE = {
  or: 1,
  and: 2,
  not: 3,
  compare: 4,
  add: 5,
  multiply: 6,
  in: 7,
  range: 8,
  sign: 9,
  raise: 10,
};
const BINARY = new Map<string, number>([
  ['|', PRECEDENCE.or],
  ['&', PRECEDENCE.and],
  ...['==', '!=', '<', '<=', '>', '>='].map((symbol) => [symbol, PRECEDENCE.compare] as const),
  ['+', PRECEDENCE.add],
  ['-', PRECEDENCE.add],
  ['*', PRECEDENCE.multiply],
  ['/', PRECEDENCE.multiply],
  ['%in%', PRECEDENCE.in],
  ['%%', PRECEDENCE.in],
  [':', PRECEDENCE.range],
  ['^', PRECEDENCE.raise],
]);
const CONSTANTS = new Map<string, AttributeValue>([
  ['TRUE', true],
  ['FALSE', false],
  ['NA', null],
]);

const MAX_NESTING = 100;
const MAX_OPERATORS = 2000;

/** Parses the subset of R that conditions use. The result is data: nothing is ever run as code. */
export function parseCondition(source: string): Expression {
  const parser = new Parser(tokensOf(source));
  const expression = parser.expression(0);
  parser.end();
  return expression;
}

class Parser {
  private position = 0;
  private nesting = 0;
  private operators = 0;

  constructor(private readonly tokens: readonly Token[]) {}

  /** Parses an expression whose operators all have a higher precedence than `precedence`. */
  expression(precedence: number): Expression {
    if (++this.nesting > MAX_NESTING) {
      throw new ConditionError(`The condition is nested more than ${MAX_NESTING} deep.`);
    }
    let left = this.operand();
    let compared = false;
    for (;;) {
      const { kind, text, at } = this.tokens[this.position];
      const next = kind === 'symbol' ? (BINARY.get(text) ?? 0) : 0;
      if (next <= precedence) break;
      if (next === PRECEDENCE.compare && compared) {
        throw new ConditionError(
          `Comparisons cannot be chained (character ${at}). Join them with &.`,
        );
      }
      if (++this.operators > MAX_OPERATORS) {
        throw new ConditionError(
          `The condition has over ${MAX_OPERATORS} operators. Use %in% for a list.`,
        );
      }
      compared = next === PRECEDENCE.compare;
      this.position++;
      const right = this.expression(next === PRECEDENCE.raise ? next - 1 : next);
      left = { kind: 'binary', operator: text as Operator, left, right };
    }
    this.nesting--;
    return left;
  }

  end(): void {
    if (this.tokens[this.position].kind !== 'end') this.fail('an operator');
  }

  private operand(): Expression {
    if (this.accept('!')) return { kind: 'not', operand: this.expression(PRECEDENCE.not) };
    if (this.accept('-')) return { kind: 'negate', operand: this.expression(PRECEDENCE.sign) };
    if (this.accept('+')) return this.expression(PRECEDENCE.sign);
    if (this.accept('(')) return this.closed(this.expression(0));

    const { kind, text } = this.tokens[this.position];
    if (kind === 'symbol' || kind === 'end') this.fail('a column, a number or quoted text');
    this.position++;
    if (kind === 'number') return { kind: 'literal', value: Number(text) };
    if (kind === 'text') return { kind: 'literal', value: text };
    if (kind === 'quoted-name') return { kind: 'column', name: text };
    if (this.accept('(')) return this.call(text);
    const value = CONSTANTS.get(text.toUpperCase());
    return value === undefined ? { kind: 'column', name: text } : { kind: 'literal', value };
  }

  private call(name: string): Expression {
    if (name.toLowerCase() === 'is.na') {
      return this.closed({ kind: 'is-missing', operand: this.expression(0) });
    }
    if (name.toLowerCase() !== 'c') {
      throw new ConditionError(`The only functions are c() and is.na(), not ${name}().`);
    }
    const members = [this.expression(0)];
    while (this.accept(',')) members.push(this.expression(0));
    return this.closed({ kind: 'list', members });
  }

  private closed(inner: Expression): Expression {
    return this.accept(')') ? inner : this.fail('")"');
  }

  private accept(symbol: string): boolean {
    const { kind, text } = this.tokens[this.position];
    if (kind !== 'symbol' || text !== symbol) return false;
    this.position++;
    return true;
  }

  private fail(expected: string): never {
    const { kind, text, at } = this.tokens[this.position];
    const found = kind === 'end' ? 'the condition ends' : `found "${text}"`;
    throw new ConditionError(`Expected ${expected} at character ${at}, but ${found}.`);
  }
}
