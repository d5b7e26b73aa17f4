import { LogChangedError, VersionConflictError } from '@umbra/event-store';
import { HttpError } from '@umbra/service';
import { SessionError } from '@umbra/session-record';

const MAX_ATTEMPTS = 5;
const STATUSES = { conflict: 409, invalid: 422, forbidden: 403 };

/** Tries again after another request has appended first or the log has changed, and turns a refusal into an HTTP error. */
export async function withRetries<T>(handle: (attempt: number) => Promise<T>): Promise<T> {
  for (let attempt = 1; attempt <= MAX_ATTEMPTS; attempt++) {
    try {
      return await handle(attempt);
    } catch (error) {
      if (error instanceof SessionError)
        throw HttpError.of(STATUSES[error.kind], error.field, error.message);
      if (!(error instanceof VersionConflictError || error instanceof LogChangedError)) throw error;
    }
  }
  throw new HttpError(503, 'Other requests keep changing the session.');
}
