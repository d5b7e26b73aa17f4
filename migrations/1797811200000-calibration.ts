import type { MigrationInterface, QueryRunner } from 'typeorm';

export class Calibration1797811200000 implements MigrationInterface {
  static readonly id = 'Calibration1797811200000';
  readonly name = Calibration1797811200000.id;

  async up(runner: QueryRunner): Promise<void> {
    await runner.query(`
      CREATE TABLE field_test_items (
        program text COLLATE "C" NOT NULL,
        item_id text COLLATE "C" NOT NULL,
        -- Its place in the newest version's batch. Null once it has left.
        listed integer,
        -- The consumer keeps these three, and the refits the rest.
        entries integer NOT NULL DEFAULT 0,
        assigned integer NOT NULL DEFAULT 0,
        unanswered integer NOT NULL DEFAULT 0,
        folded integer NOT NULL DEFAULT 0,
        state text,
        report json,
        parameters json,
        failed boolean NOT NULL DEFAULT false,
        unpublished boolean NOT NULL DEFAULT false,
        PRIMARY KEY (program, item_id)
      );
      -- Draws do not compress.
      ALTER TABLE field_test_items ALTER state SET STORAGE EXTERNAL;

      CREATE TABLE field_test_entries (
        program text COLLATE "C" NOT NULL,
        item_id text COLLATE "C" NOT NULL,
        place integer NOT NULL,
        session text COLLATE "C",
        entry text NOT NULL,
        PRIMARY KEY (program, item_id, place)
      );
      CREATE INDEX field_test_sessions ON field_test_entries (session);

      CREATE TABLE calibration_times (program text COLLATE "C" PRIMARY KEY, book text NOT NULL);
    `);
  }

  async down(runner: QueryRunner): Promise<void> {
    await runner.query(`
      DROP TABLE field_test_items, field_test_entries, calibration_times;
      DELETE FROM checkpoints WHERE consumer = 'calibration';
    `);
  }
}
