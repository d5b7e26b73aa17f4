import { Injectable } from '@nestjs/common';
import type { Output, routes } from '@umbra/api';
import { HttpError } from '@umbra/service';
import { ProgramAnalysisService } from '../analysis/program-analysis.service';
import type { VersionContents } from '../analysis/version-contents';
import { ProgramHistoryService } from '../programs/program-history.service';
import { tableDifferences } from './table-differences';

interface Change {
  readonly name: string;
  readonly from: string | null;
  readonly to: string | null;
}

/** Compares two versions of a program. */
@Injectable()
export class DifferencesService {
  constructor(
    private readonly history: ProgramHistoryService,
    private readonly analysis: ProgramAnalysisService,
  ) {}

  async between(
    program: string,
    from: number,
    to: number,
  ): Promise<Output<typeof routes.getDifferences>> {
    await this.history.requireProgram(program);
    const later = Math.max(from, to);
    if (later > (await this.history.read(program)).versions.length)
      throw new HttpError(404, `There is no version ${later} of "${program}".`);
    const before = await this.analysis.contents(program, from);
    const after = await this.analysis.contents(program, to);
    const changesIn = (part: Exclude<keyof VersionContents, 'tables'>): Change[] =>
      [...new Set([...before[part].keys(), ...after[part].keys()])]
        .map((name) => ({
          name,
          from: before[part].get(name) ?? null,
          to: after[part].get(name) ?? null,
        }))
        .filter((change) => change.from !== change.to);
    const items = (kind: ReturnType<typeof kindOf>): Change[] =>
      changesIn('items').filter((item) => kindOf(item) === kind);
    const idsOf = (kind: 'added' | 'removed'): string[] => items(kind).map(({ name }) => name);
    const [added, removed] = [idsOf('added'), idsOf('removed')];
    return {
      from,
      to,
      settings: changesIn('settings'),
      items: {
        added,
        removed,
        changed: items('changed').map(({ name, ...change }) => ({ itemId: name, ...change })),
      },
      constraints: changesIn('constraints').map(({ name, ...change }) => ({ id: name, ...change })),
      tables: tableDifferences(before.tables, after.tables, new Set([...added, ...removed])),
      files: changesIn('files').map((file) => ({ name: file.name, change: kindOf(file) })),
    };
  }
}

function kindOf({ from, to }: Change): 'added' | 'removed' | 'changed' {
  if (from === null) return 'added';
  return to === null ? 'removed' : 'changed';
}
