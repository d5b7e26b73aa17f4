import type { MigrationInterface, QueryRunner } from 'typeorm';

export class SessionOptions1799590000000 implements MigrationInterface {
  static readonly id = 'SessionOptions1799590000000';
  readonly name = SessionOptions1799590000000.id;

  async up(runner: QueryRunner): Promise<void> {
    await runner.query('ALTER TABLE session_summaries ADD has_options boolean');
  }

  down(): Promise<void> {
    return Promise.reject(new Error('Restore a backup to go back to an earlier release.'));
  }
}
