import type { MigrationInterface, QueryRunner } from 'typeorm';

export class Banks1799539200000 implements MigrationInterface {
  static readonly id = 'Banks1799539200000';
  readonly name = Banks1799539200000.id;

  async up(runner: QueryRunner): Promise<void> {
    await runner.query(`
      CREATE INDEX events_bank_members ON events ((data ->> 'bank')) WHERE type = 'BankMembershipSet';
      CREATE INDEX events_imported_examinees ON events ((data ->> 'examineeId')) WHERE type = 'SeenItemsImported';
      CREATE INDEX events_replacements ON events (stream) WHERE type = 'ItemWithdrawn';

      CREATE TABLE item_views (
        program text COLLATE "C" NOT NULL,
        item_id text NOT NULL,
        views bigint NOT NULL,
        PRIMARY KEY (program, item_id)
      );
    `);
  }

  async down(runner: QueryRunner): Promise<void> {
    await runner.query(
      'DROP TABLE item_views; DROP INDEX events_bank_members, events_imported_examinees, events_replacements',
    );
  }
}
