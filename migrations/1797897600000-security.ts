import type { MigrationInterface, QueryRunner } from 'typeorm';

export class Security1797897600000 implements MigrationInterface {
  static readonly id = 'Security1797897600000';
  readonly name = Security1797897600000.id;

  async up(runner: QueryRunner): Promise<void> {
    await runner.query(`
      CREATE INDEX events_alerts ON events (program, position) WHERE type = 'AlertRaised';
      CREATE INDEX events_auto_quarantines ON events (position)
        WHERE type = 'AlertRaised' AND data -> 'autoQuarantine' = 'true';

      CREATE TABLE monitor_state (program text COLLATE "C" PRIMARY KEY, state text NOT NULL);
      CREATE TABLE item_monitors (
        program text COLLATE "C" NOT NULL,
        item_id text COLLATE "C" NOT NULL,
        state text NOT NULL,
        PRIMARY KEY (program, item_id)
      ) WITH (fillfactor = 50);
      -- Alerts on their way into the log.
      CREATE TABLE findings (
        place bigint GENERATED ALWAYS AS IDENTITY PRIMARY KEY,
        program text COLLATE "C" NOT NULL,
        alert_id text NOT NULL,
        alert json NOT NULL
      );

      CREATE TABLE flagged_sessions (session text COLLATE "C" PRIMARY KEY, program text COLLATE "C" NOT NULL);
    `);
  }

  async down(runner: QueryRunner): Promise<void> {
    await runner.query(`
      DROP INDEX events_alerts, events_auto_quarantines;
      DROP TABLE monitor_state, item_monitors, findings, flagged_sessions;
      DELETE FROM checkpoints WHERE consumer = 'security';
    `);
  }
}
