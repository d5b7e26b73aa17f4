import type { ProblemDocument } from '@umbra/api';

type Extras = Pick<ProblemDocument, 'errors' | 'problems' | 'conflict'>;

/** Refuses a request with a problem document (RFC 9457). Throw it only before anything has been appended to the log. */
export class HttpError extends Error {
  constructor(
    readonly status: number,
    detail: string,
    readonly extras: Extras = {},
  ) {
    super(detail);
  }

  static throw(status: number, detail: string): never {
    throw new HttpError(status, detail);
  }

  /** An error that one field of the request has caused. */
  static of(status: number, field: string, message: string): HttpError {
    return invalidFields(status, [{ field, message }]);
  }
}

/** A 429 whose caller must wait for longer than the usual second. */
export class TooManyRequestsError extends HttpError {
  constructor(
    detail: string,
    readonly retryAfterSeconds: number,
  ) {
    super(429, detail);
  }
}

export function invalidFields(status: number, errors: NonNullable<Extras['errors']>): HttpError {
  return new HttpError(
    status,
    errors.map(({ field, message }) => `${field}: ${message}`).join(' '),
    {
      errors,
    },
  );
}
