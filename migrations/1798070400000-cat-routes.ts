import type { MigrationInterface, QueryRunner } from 'typeorm';

export class CatRoutes1798070400000 implements MigrationInterface {
  static readonly id = 'CatRoutes1798070400000';
  readonly name = CatRoutes1798070400000.id;

  async up(runner: QueryRunner): Promise<void> {
    await runner.query(`
      CREATE TABLE access_tokens (sha256 text COLLATE "C" PRIMARY KEY, key_id text NOT NULL, scopes text[] NOT NULL, expires timestamptz NOT NULL);
      CREATE INDEX access_tokens_expiry ON access_tokens (expires);
      CREATE INDEX events_held_programs ON events (position) WHERE type = 'SectionCreated' AND data ? 'files';
    `);
  }

  async down(runner: QueryRunner): Promise<void> {
    await runner.query('DROP TABLE access_tokens; DROP INDEX events_held_programs');
  }
}
