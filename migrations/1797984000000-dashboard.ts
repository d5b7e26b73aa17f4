import type { MigrationInterface, QueryRunner } from 'typeorm';

export class Dashboard1797984000000 implements MigrationInterface {
  static readonly id = 'Dashboard1797984000000';
  readonly name = Dashboard1797984000000.id;

  async up(runner: QueryRunner): Promise<void> {
    await runner.query(`
      -- For tests from before this migration, these stay empty until a replay.
      ALTER TABLE session_counts ADD COLUMN segments json, ADD COLUMN recent float NOT NULL DEFAULT 0;
      ALTER TABLE item_counts ADD COLUMN by_segment json, ADD COLUMN recent float NOT NULL DEFAULT 0,
        ADD COLUMN recent_at bigint NOT NULL DEFAULT 0;

      CREATE TABLE undecided_alerts (stream text COLLATE "C" PRIMARY KEY, program text COLLATE "C" NOT NULL, subject text NOT NULL, status text NOT NULL);

      -- The last few minutes of each process's life signs. Nothing depends on them but the dashboard.
      CREATE UNLOGGED TABLE pulses (at timestamptz NOT NULL DEFAULT now(), services text[] NOT NULL, seconds float NOT NULL, responses integer NOT NULL, latencies json NOT NULL);
      CREATE INDEX pulses_at ON pulses (at);
    `);
  }

  async down(runner: QueryRunner): Promise<void> {
    await runner.query(`
      ALTER TABLE session_counts DROP COLUMN segments, DROP COLUMN recent;
      ALTER TABLE item_counts DROP COLUMN by_segment, DROP COLUMN recent, DROP COLUMN recent_at;
      DROP TABLE undecided_alerts, pulses;
    `);
  }
}
