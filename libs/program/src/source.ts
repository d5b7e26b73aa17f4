import { InputError, Problems, type SourceFile } from '@umbra/tables';
import { loadProgram, type Program } from './program';

/** A program as it is stored: its files, and its settings with every default filled in. */
export interface ProgramSource {
  readonly files: { name: string; base64: string }[];
  readonly settings: Record<string, unknown>;
}

export function sourceOf(files: readonly SourceFile[], { settings }: Program): ProgramSource {
  return {
    files: files.map(({ name, bytes }) => ({
      name,
      base64: Buffer.from(bytes).toString('base64'),
    })),
    settings,
  };
}

export async function loadSource({ files, settings }: ProgramSource): Promise<Program> {
  const problems = new Problems();
  const program = await loadProgram(
    files.map(({ name, base64 }) => ({ name, bytes: Buffer.from(base64, 'base64') })),
    Object.entries(settings).map(([key, value]) => ({ path: [key], value })),
    problems,
  );
  if (!program) throw new InputError(problems.all);
  return program;
}
