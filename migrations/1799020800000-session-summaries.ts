import type { MigrationInterface, QueryRunner } from 'typeorm';

export class SessionSummaries1799020800000 implements MigrationInterface {
  static readonly id = 'SessionSummaries1799020800000';
  readonly name = SessionSummaries1799020800000.id;

  async up(runner: QueryRunner): Promise<void> {
    await runner.query(`
      -- From here on the append writes a session's row, so no trigger knows what an event means.
      DROP FUNCTION track_open_sessions, track_session_status, track_idle_time CASCADE;
      DROP TABLE open_sessions, session_statuses;

      CREATE TABLE session_summaries (
        stream text COLLATE "C" PRIMARY KEY,
        program text COLLATE "C" NOT NULL,
        position bigint NOT NULL,
        program_version integer NOT NULL,
        status text NOT NULL,
        ending_version integer,
        idle interval,
        idle_set_at timestamptz
      );

      -- This is what the events of formats 1 and 2 mean. A test holds it equal to summaryOf.
      INSERT INTO session_summaries
        SELECT start.stream, start.program, start.position, (start.data ->> 'programVersion')::integer,
          coalesce(last.status, 'active'), CASE WHEN last.status IS NOT NULL THEN last.version END,
          make_interval(secs => (idle.data ->> 'idleSeconds')::float), idle.recorded_at
        FROM events start
        CROSS JOIN LATERAL (
          SELECT version, CASE type WHEN 'SessionCompleted' THEN 'completed' WHEN 'SessionAbandoned' THEN 'abandoned' END AS status
          FROM events WHERE stream = start.stream
            AND type IN ('SessionStarted', 'SessionReopened', 'SessionCompleted', 'SessionAbandoned')
          ORDER BY version DESC LIMIT 1) last
        LEFT JOIN LATERAL (
          SELECT data, recorded_at FROM events WHERE last.status IS NULL AND stream = start.stream
            AND type IN ('SessionStarted', 'SessionReopened', 'SessionPaused', 'SessionResumed')
          ORDER BY version DESC LIMIT 1) idle ON true
        WHERE start.type = 'SessionStarted';
      CREATE INDEX session_summaries_by_status ON session_summaries (program, status, position);
      CREATE INDEX session_summaries_by_version ON session_summaries (program, program_version, position);
      CREATE INDEX session_summaries_open ON session_summaries (idle_set_at) WHERE idle_set_at IS NOT NULL;
      ANALYZE session_summaries;

      -- These events are many, and are no staff action and hold no reason. Any other type, also one
      -- that is added later, is in the index that the staff actions and an erasure search.
      CREATE FUNCTION is_routine_event(type text) RETURNS boolean LANGUAGE plpgsql IMMUTABLE PARALLEL SAFE AS $$
        BEGIN RETURN type IN ('ResponseRecorded', 'ItemSelected', 'FieldTestItemSelected', 'AnswerSaved',
          'SessionStarted', 'SessionCompleted', 'SessionAbandoned', 'BatterySessionStarted', 'SubtestStarted',
          'EligibilityUpdated', 'PosteriorsUpdated', 'AlertRaised', 'AlertDeliverySettled', 'ResultsDelivered'); END $$;
      DROP INDEX events_staff_actions, events_decisions, events_results;
      CREATE INDEX events_not_routine ON events (position, type) WHERE NOT is_routine_event(type);
      CREATE INDEX events_results ON events (program, tx, position)
        WHERE type IN ('SessionCompleted', 'SessionAbandoned', 'ResultRevised', 'SessionReopened');
      CREATE INDEX events_subtests ON events ((data ->> 'sessionId')) WHERE type = 'SubtestStarted';

      -- An erasure states the fields that each type of event declares as erasable, and may change no other.
      CREATE OR REPLACE FUNCTION without_erasable_fields(event events) RETURNS jsonb LANGUAGE sql STABLE AS $$
        SELECT to_jsonb(event) || jsonb_build_object('data', event.data - ARRAY(
          SELECT jsonb_array_elements_text(nullif(current_setting('umbra.erasable_fields', true), '')::jsonb -> event.type))) $$;
    `);
  }

  down(): Promise<void> {
    return Promise.reject(new Error('Restore a backup to go back to an earlier release.'));
  }
}
