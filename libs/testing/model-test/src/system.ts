/** An empty installation of Umbra, which the test knows only from outside. */
export interface System {
  readonly url: string;
  readonly adminKey: string;
  /** Runs the jobs and the consumers until none has work. */
  drain(): Promise<void>;
  /** Also lets time pass, until all that follows from the log has happened. */
  settle(): Promise<void>;
  query<Row>(sql: string): Promise<Row[]>;
  /** What a command printed. It throws if the command fails. */
  umbra(...args: string[]): Promise<string>;
  /** A second installation, from a backup. */
  restore(backupFile: string): Promise<System>;
  stop(): Promise<void>;
}
