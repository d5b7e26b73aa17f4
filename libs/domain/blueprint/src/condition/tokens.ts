import { ConditionError } from './syntax';

export interface Token {
  readonly kind: 'number' | 'text' | 'name' | 'quoted-name' | 'symbol' | 'end';
  readonly text: string;
  /** The character where it starts, from 1. */
  readonly at: number;
}

const TOKEN_PATTERNS: readonly [Token['kind'], RegExp][] = [
  ['number', /((?:\d+\.?\d*|\.\d+)(?:[eE][+-]?\d+)?)L?/y],
  ['text', /"((?:[^"\\]|\\.)*)"/y],
  ['text', /'((?:[^'\\]|\\.)*)'/y],
  // Word processors and spreadsheets curl quotation marks as people type.
  ['text', /[\u201c\u201d\u201e]([^\u201c\u201d]*)[\u201c\u201d]/y],
  ['text', /[\u2018\u2019]([^\u2018\u2019]*)[\u2018\u2019]/y],
  ['quoted-name', /`([^`]+)`/y],
  ['name', /([\p{L}._][\p{L}\p{N}._]*)/uy],
  ['symbol', /(%in%|%%|[=!<>]=|&&?|\|\|?|[-+*/^:<>!(),])/iy],
];

export function tokensOf(source: string): Token[] {
  const tokens: Token[] = [];
  let position = 0;
  while (position < source.length) {
    if (/\s/.test(source[position])) position++;
    else position = readToken(source, position, tokens);
  }
  return [...tokens, { kind: 'end', text: '', at: source.length + 1 }];
}

function readToken(source: string, position: number, tokens: Token[]): number {
  const at = position + 1;
  for (const [kind, pattern] of TOKEN_PATTERNS) {
    pattern.lastIndex = position;
    const text = pattern.exec(source)?.[1];
    if (text === undefined) continue;
    if (kind === 'symbol')
      tokens.push({ kind, at, text: text.toLowerCase().replace(/([&|])\1/, '$1') });
    else
      tokens.push({ kind, at, text: kind === 'text' ? text.replace(/\\(["'\\])/g, '$1') : text });
    return pattern.lastIndex;
  }
  const [character] = source.slice(position);
  if (character === '=') throw new ConditionError(`Write == to compare, not = (character ${at}).`);
  if (/["'`\u2018-\u201e]/.test(character)) {
    throw new ConditionError(`The quotation mark at character ${at} is not closed.`);
  }
  throw new ConditionError(`"${character}" at character ${at} has no meaning in a condition.`);
}
