import type { MigrationInterface, QueryRunner } from 'typeorm';

export class Options1799580000000 implements MigrationInterface {
  static readonly id = 'Options1799580000000';
  readonly name = Options1799580000000.id;

  async up(runner: QueryRunner): Promise<void> {
    await runner.query(`
      ALTER TABLE session_summaries ADD disagreeing_items text[], ADD has_options boolean;
      CREATE INDEX session_summaries_disagreeing ON session_summaries (program, position) WHERE disagreeing_items IS NOT NULL;
    `);
  }

  down(): Promise<void> {
    return Promise.reject(new Error('Restore a backup to go back to an earlier release.'));
  }
}
