import type { z } from 'zod';

const TYPES: Record<string, string> = {
  string: 'text',
  number: 'a number',
  int: 'a whole number',
  boolean: 'true or false',
  array: 'a list',
  object: 'an object',
};

/** Zod's commonest complaints, in words that staff can read. Undefined leaves Zod's own. */
export function plainMessageOf(issue: z.core.$ZodRawIssue): string | undefined {
  switch (issue.code) {
    case 'invalid_type':
      if (issue.input === undefined) return 'It is required';
      return issue.expected in TYPES ? `It must be ${TYPES[issue.expected]}` : undefined;
    case 'invalid_value':
      return `It must be ${issue.values.length > 1 ? 'one of ' : ''}${issue.values.map(String).join(', ')}`;
    case 'invalid_format':
      return issue.format === 'datetime'
        ? 'It must be a time with its offset from UTC, as 2027-05-03T08:00:00-07:00'
        : undefined;
    case 'too_small':
      if (issue.minimum === 1 && ['string', 'array'].includes(issue.origin))
        return 'It must not be empty';
      return bounded(
        issue.origin,
        issue.inclusive === false ? 'more than' : 'at least',
        issue.minimum,
      );
    case 'too_big':
      return bounded(
        issue.origin,
        issue.inclusive === false ? 'less than' : 'at most',
        issue.maximum,
      );
    default:
      return undefined;
  }
}

function bounded(origin: string, relation: string, bound: number | bigint): string {
  if (origin === 'string') return `It must have ${relation} ${bound} characters`;
  if (origin === 'array') return `It must have ${relation} ${bound} entries`;
  return `It must be ${relation} ${bound}`;
}
