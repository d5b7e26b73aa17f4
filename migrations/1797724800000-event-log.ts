import type { MigrationInterface, QueryRunner } from 'typeorm';

export class EventLog1797724800000 implements MigrationInterface {
  static readonly id = 'EventLog1797724800000';
  readonly name = EventLog1797724800000.id;

  async up(runner: QueryRunner): Promise<void> {
    await runner.query(`
      -- Transaction ids start again on a server that the database is restored to.
      -- The shift keeps them rising in the log.
      CREATE TABLE log_epoch (shift bigint NOT NULL);
      INSERT INTO log_epoch VALUES (0);

      CREATE FUNCTION log_transaction() RETURNS bigint LANGUAGE plpgsql STABLE AS $$
        BEGIN RETURN pg_current_xact_id()::text::bigint + (SELECT shift FROM log_epoch); END $$;

      -- Every transaction below this has ended, so no event can still appear below it.
      CREATE FUNCTION log_horizon() RETURNS bigint LANGUAGE plpgsql STABLE AS $$
        BEGIN RETURN pg_snapshot_xmin(pg_current_snapshot())::text::bigint + (SELECT shift FROM log_epoch); END $$;

      CREATE TABLE events (
        position bigint GENERATED ALWAYS AS IDENTITY,
        tx bigint NOT NULL DEFAULT log_transaction(),
        recorded_at timestamptz NOT NULL DEFAULT clock_timestamp(),
        version integer NOT NULL CHECK (version > 0),
        schema_version smallint NOT NULL,
        stream text COLLATE "C" NOT NULL,
        -- Empty for events that belong to no program.
        program text COLLATE "C" NOT NULL,
        type text NOT NULL,
        data jsonb NOT NULL,
        PRIMARY KEY (stream, version)
      );
      CREATE INDEX events_in_order ON events (program, tx, position);
      CREATE INDEX events_programs ON events (program) WHERE type = 'ProgramPublished';
      CREATE INDEX events_sessions ON events (program, position) WHERE type = 'SessionStarted';
      CREATE INDEX events_examinees ON events (program, (data ->> 'examineeId')) WHERE type = 'SessionStarted';

      CREATE FUNCTION refuse_change() RETURNS trigger LANGUAGE plpgsql AS $$
        BEGIN RAISE EXCEPTION 'The event log is append-only.'; END $$;
      CREATE TRIGGER append_only BEFORE UPDATE OR DELETE OR TRUNCATE ON events
        FOR EACH STATEMENT EXECUTE FUNCTION refuse_change();

      -- Everything from here on can be rebuilt from the log.

      CREATE TABLE checkpoints (
        consumer text NOT NULL,
        program text COLLATE "C" NOT NULL,
        tx bigint NOT NULL,
        position bigint NOT NULL,
        PRIMARY KEY (consumer, program)
      );

      CREATE TABLE parked_events (
        id bigint GENERATED ALWAYS AS IDENTITY PRIMARY KEY,
        consumer text NOT NULL,
        -- Null, with stream and version, for a message that is no event at all.
        program text COLLATE "C",
        stream text COLLATE "C",
        version integer,
        type text NOT NULL,
        error text NOT NULL,
        parked_at timestamptz NOT NULL DEFAULT now()
      );

      CREATE TABLE open_sessions (stream text COLLATE "C" PRIMARY KEY, idle interval NOT NULL);

      -- A trigger keeps a session's start and end to one statement, like its other steps.
      CREATE FUNCTION track_open_sessions() RETURNS trigger LANGUAGE plpgsql AS $$
        BEGIN
          IF NEW.type = 'SessionStarted' THEN
            INSERT INTO open_sessions VALUES (NEW.stream, make_interval(secs => (NEW.data ->> 'idleSeconds')::float));
          ELSE
            DELETE FROM open_sessions WHERE stream = NEW.stream;
          END IF;
          RETURN NULL;
        END $$;
      CREATE TRIGGER open_sessions AFTER INSERT ON events FOR EACH ROW
        WHEN (NEW.type IN ('SessionStarted', 'SessionCompleted', 'SessionAbandoned'))
        EXECUTE FUNCTION track_open_sessions();

      CREATE TABLE exposure_state (
        program text COLLATE "C" PRIMARY KEY,
        program_version integer NOT NULL,
        tests bigint NOT NULL,
        state json NOT NULL
      );
      -- It is rewritten all the time, and compressing it took most of each write.
      ALTER TABLE exposure_state ALTER state SET STORAGE EXTERNAL;

      CREATE TABLE session_counts (
        program text COLLATE "C" PRIMARY KEY,
        started bigint NOT NULL,
        completed bigint NOT NULL,
        abandoned bigint NOT NULL
      );

      CREATE TABLE item_counts (
        program text COLLATE "C" NOT NULL,
        item_id text NOT NULL,
        administered bigint NOT NULL,
        PRIMARY KEY (program, item_id)
      );
    `);
  }

  down(): Promise<void> {
    return Promise.reject(new Error('Undoing this migration would destroy the event log.'));
  }
}
