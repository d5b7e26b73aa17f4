import { diagnose, loadSolver } from '@umbra/assembly';
import type { EventData } from '@umbra/events';
import { loadProgram, sourceOf, type Override } from '@umbra/program';
import { Problems, type Problem, type SourceFile } from '@umbra/tables';

export interface Upload {
  readonly files: readonly SourceFile[];
  readonly overrides: readonly Override[];
}

export interface Validation {
  readonly problems: Problem[];
  /** Null if any problem is an error. */
  readonly content: Omit<
    EventData<'ProgramPublished'>,
    'version' | 'digest' | 'publishedBy'
  > | null;
}

export default async function validate({ files, overrides }: Upload): Promise<Validation> {
  const problems = new Problems();
  const program = await loadProgram(files, overrides, problems);
  if (program)
    diagnose(
      await loadSolver(),
      program,
      { maxRate: program.settings.exposure.maxRate, unusable: false },
      problems,
    );
  if (!program || problems.errors > 0) return { problems: problems.all, content: null };
  const { stimuli, length } = program.blueprint;
  const content = {
    ...sourceOf(files, program),
    itemIds: [...program.itemIds],
    stimulusIds: stimuli.map(({ id }) => id),
    length,
  };
  return { problems: problems.all, content };
}
