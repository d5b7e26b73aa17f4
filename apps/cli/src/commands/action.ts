import type { Command } from 'commander';
import { httpCommand } from './http-command';

/** A command that changes something in a running system, and can be tried first. */
export function actionCommand(
  parent: Command,
  name: string,
  description: string,
  examples: string[],
): Command {
  return httpCommand(parent, name, description, examples)
    .option('--dry-run', 'change nothing, and say what it would do')
    .option(
      '--if-match <etag>',
      'refuse if anything has changed since the dry run that printed this',
    );
}

export const REASON = ['--reason <text>', 'why, for the record'] as const;
