import type { ProblemDocument } from '@umbra/api';

type Extras = Pick<ProblemDocument, 'errors' | 'problems' | 'conflict'>;

/** A request that is answered with a problem document, and has appended nothing. */
export class Refusal extends Error {
  constructor(
    readonly status: number,
    detail: string,
    readonly extras: Extras = {},
  ) {
    super(detail);
  }

  static throw(status: number, detail: string): never {
    throw new Refusal(status, detail);
  }

  /** A refusal for which one field is to blame. */
  static of(status: number, field: string, message: string): Refusal {
    return invalidFields(status, [{ field, message }]);
  }
}

export function invalidFields(status: number, errors: NonNullable<Extras['errors']>): Refusal {
  return new Refusal(status, errors.map(({ field, message }) => `${field}: ${message}`).join(' '), {
    errors,
  });
}
