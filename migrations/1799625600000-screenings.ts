import type { MigrationInterface, QueryRunner } from 'typeorm';

export class Screenings1799625600000 implements MigrationInterface {
  static readonly id = 'Screenings1799625600000';
  readonly name = Screenings1799625600000.id;

  async up(runner: QueryRunner): Promise<void> {
    await runner.query(`
      -- A session may now have several alerts, and is flagged while any of them stands.
      ALTER TABLE flagged_sessions ADD COLUMN alerts text[] NOT NULL DEFAULT '{}';
      UPDATE flagged_sessions SET alerts = ARRAY(
        SELECT stream FROM events WHERE type = 'AlertRaised' AND data ->> 'sessionId' = session COLLATE "default");

      CREATE TABLE screenings (
        program text COLLATE "C" PRIMARY KEY,
        erasures integer NOT NULL DEFAULT 0,
        due_at timestamptz,
        rested_at timestamptz,
        failed boolean NOT NULL DEFAULT false,
        log_mark text,
        summary jsonb,
        groups jsonb,
        clusters jsonb,
        pairs jsonb,
        retakes jsonb
      );

      -- With events_results, it shows whether anything that a screening reads has changed.
      CREATE INDEX events_screened ON events (program, tx, position)
        WHERE type IN ('AlertRaised', 'AlertStatusChanged', 'SessionInvalidated', 'SessionReinstated',
          'ResponseScored', 'CorrectionApplied');
    `);
  }

  async down(runner: QueryRunner): Promise<void> {
    await runner.query(`
      DROP INDEX events_screened;
      DROP TABLE screenings;
      ALTER TABLE flagged_sessions DROP COLUMN alerts;
    `);
  }
}
