import type { MigrationInterface, QueryRunner } from 'typeorm';

export class FieldTestRounds1799400000000 implements MigrationInterface {
  static readonly id = 'FieldTestRounds1799400000000';
  readonly name = FieldTestRounds1799400000000.id;

  async up(runner: QueryRunner): Promise<void> {
    await runner.query(`
      -- Each round of an item has its own journal and posterior. All that is stored so far is of a first round.
      ALTER TABLE field_test_items ADD COLUMN round integer NOT NULL DEFAULT 1,
        DROP CONSTRAINT field_test_items_pkey, ADD PRIMARY KEY (program, item_id, round);
      ALTER TABLE field_test_entries ADD COLUMN round integer NOT NULL DEFAULT 1,
        DROP CONSTRAINT field_test_entries_pkey, ADD PRIMARY KEY (program, item_id, round, place);

      CREATE OR REPLACE VIEW field_test_estimates AS
        SELECT program, item_id, assigned, report, CASE WHEN draws_folded = folded THEN draws END AS draws, round
        FROM field_test_items;
    `);
  }

  async down(runner: QueryRunner): Promise<void> {
    await runner.query(`
      DROP VIEW field_test_estimates;
      DELETE FROM field_test_items WHERE round > 1;
      DELETE FROM field_test_entries WHERE round > 1;
      ALTER TABLE field_test_items DROP COLUMN round, ADD PRIMARY KEY (program, item_id);
      ALTER TABLE field_test_entries DROP COLUMN round, ADD PRIMARY KEY (program, item_id, place);
      CREATE VIEW field_test_estimates AS
        SELECT program, item_id, assigned, report, CASE WHEN draws_folded = folded THEN draws END AS draws
        FROM field_test_items;
    `);
  }
}
