import { createHash } from 'node:crypto';

/** An alert's id follows from its cause, so that finding it a second time raises nothing. */
export function alertIdFrom(program: string, cause: readonly (string | number)[]): string {
  return createHash('sha256')
    .update(JSON.stringify([program, ...cause]))
    .digest('hex')
    .slice(0, 20);
}
