import { LogChangedError, VersionConflictError } from '@umbra/event-store';
import { HttpError } from '@umbra/service';
import { SessionError } from './state/session-error';

const MAX_ATTEMPTS = 5;

/** Tries again after another request has appended first or the log has changed, and turns a refusal into an HTTP error. */
export async function withRetries<T>(handle: (attempt: number) => Promise<T>): Promise<T> {
  for (let attempt = 1; attempt <= MAX_ATTEMPTS; attempt++) {
    try {
      return await handle(attempt);
    } catch (error) {
      if (error instanceof SessionError) throw error.toHttpError();
      if (!(error instanceof VersionConflictError || error instanceof LogChangedError)) throw error;
    }
  }
  throw new HttpError(503, 'Other requests keep changing the session.');
}
