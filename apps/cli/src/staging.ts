import type { Program } from '@umbra/program';
import { truthOf, type Truth } from '@umbra/simulation';
import { didYouMean, type Problems } from '@umbra/tables';
import type { Command } from 'commander';

export interface StagingOptions {
  readonly seed: string;
  readonly miskey?: readonly string[];
}

/** The options by which `simulate` and `drive` make things go wrong on purpose. */
export function addStagingOptions(command: Command): Command {
  return command.option(
    '--miskey <ids>',
    'field-test items whose scores run the wrong way',
    (text) => text.split(',').map((id) => id.trim()),
  );
}

export function stagedTruth(
  program: Program,
  { seed, miskey = [] }: StagingOptions,
  problems: Problems,
): Truth {
  const { fieldTestIds } = program;
  for (const id of miskey.filter((other) => !fieldTestIds.includes(other)))
    problems.error(
      { file: '--miskey' },
      `There is no field-test item "${id}".${didYouMean(id, fieldTestIds, 1)}`,
    );
  return truthOf(program, seed, miskey);
}
