import type { MigrationInterface, QueryRunner } from 'typeorm';

export class FailedScreenings1799712000000 implements MigrationInterface {
  static readonly id = 'FailedScreenings1799712000000';
  readonly name = FailedScreenings1799712000000.id;

  async up(runner: QueryRunner): Promise<void> {
    await runner.query('ALTER TABLE screenings ADD COLUMN failed boolean NOT NULL DEFAULT false');
  }

  async down(runner: QueryRunner): Promise<void> {
    await runner.query('ALTER TABLE screenings DROP COLUMN failed');
  }
}
