import { Database } from '@umbra/event-store';
import { ProgramVersions } from '@umbra/sessions';
import { reportOnLog, type ReportOutcome, type ReportRequest } from './report-on-log';

export type ReportTask = ReportRequest & {
  readonly databaseUrl: string;
  readonly progress: Float64Array;
};

/** Reads the log over a connection of its own, so that no part of a report holds the request thread. */
export default async function run({
  databaseUrl,
  progress,
  ...request
}: ReportTask): Promise<ReportOutcome> {
  const database = await Database.open(databaseUrl, { connections: 1, timeoutMs: 30_000 });
  try {
    return await reportOnLog(
      database,
      new ProgramVersions(database),
      request,
      (share) => (progress[0] = share),
    );
  } finally {
    await database.close();
  }
}
