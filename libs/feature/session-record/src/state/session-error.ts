/**
 * A command that the session refuses. A `conflict` does not fit what has already happened, an
 * `invalid` command has a value that the program does not allow, and a `forbidden` one needs another role.
 */
export class SessionError extends Error {
  constructor(
    readonly kind: 'conflict' | 'invalid' | 'forbidden',
    /** The field of the request that is to blame. */
    readonly field: string,
    message: string,
  ) {
    super(message);
  }
}
