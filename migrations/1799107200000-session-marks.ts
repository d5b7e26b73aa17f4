import type { MigrationInterface, QueryRunner } from 'typeorm';

export class SessionMarks1799107200000 implements MigrationInterface {
  static readonly id = 'SessionMarks1799107200000';
  readonly name = SessionMarks1799107200000.id;

  async up(runner: QueryRunner): Promise<void> {
    await runner.query(`
      ALTER TABLE session_summaries
        ADD paused boolean NOT NULL DEFAULT false,
        ADD provisional boolean NOT NULL DEFAULT false,
        ADD invalidated boolean NOT NULL DEFAULT false;

      -- This is what the events of formats 1 and 2 mean. A test holds it equal to summaryOf.
      UPDATE session_summaries s SET paused = true
        WHERE status = 'active' AND 'SessionPaused' = (
          SELECT type FROM events WHERE stream = s.stream AND type IN ('SessionPaused', 'SessionResumed', 'SessionReopened')
          ORDER BY version DESC LIMIT 1);
      UPDATE session_summaries s SET provisional = true
        WHERE ending_version IS NOT NULL AND 'true' = (
          SELECT data #> '{report,result,provisional}' FROM events WHERE stream = s.stream AND version >= s.ending_version
            AND type IN ('SessionCompleted', 'SessionAbandoned', 'ResultRevised')
          ORDER BY version DESC LIMIT 1);
      UPDATE session_summaries s SET invalidated = true FROM (
          SELECT DISTINCT ON (stream) stream, type FROM events
          WHERE NOT is_routine_event(type) AND type IN ('SessionInvalidated', 'SessionReinstated')
          ORDER BY stream, version DESC) last
        WHERE last.stream = s.stream AND last.type = 'SessionInvalidated';

      CREATE INDEX session_summaries_marked ON session_summaries (program, position) WHERE paused OR provisional OR invalidated;
      ANALYZE session_summaries;
    `);
  }

  down(): Promise<void> {
    return Promise.reject(new Error('Restore a backup to go back to an earlier release.'));
  }
}
