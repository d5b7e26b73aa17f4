import { Injectable } from '@nestjs/common';
import { constraintName } from '@umbra/blueprint';
import { coversProgram, HttpError, type KeyLimits } from '@umbra/service';
import { abbreviatedList } from '@umbra/tables';
import { ProgramAnalysisService } from './program-analysis.service';
import type { BankState, ProgramState } from '../programs/bank-state';

/** The constraints that no test of one version can meet. */
interface Conflict {
  readonly program: ProgramState;
  readonly version: number;
  readonly constraintIds: string[];
}

/** Checks that each program of a bank still has a test once items are taken out of use. */
@Injectable()
export class FeasibilityService {
  constructor(private readonly analysis: ProgramAnalysisService) {}

  /** Answers the request with 409 if some program would have no test. */
  async requireTestsWithout(bank: BankState, itemId: string, key: KeyLimits): Promise<void> {
    const found = await this.findConflict(bank, [itemId]);
    if (!found) return;
    const { program, version, constraintIds: conflict } = found;
    if (!coversProgram(key, program.id))
      throw new HttpError(
        409,
        `The bank cannot do without "${itemId}". A key that is not limited to some programs can see why.`,
      );
    const { items, retired } = program.quarantine;
    const others = `${items.size} already in quarantine${retired.size > 0 ? ' or retired' : ''}`;
    const { constraintLabels } = await this.analysis.details(program.id, version);
    const names = conflict.map((id) => constraintName({ id, label: constraintLabels.get(id) }));
    throw new HttpError(
      409,
      `Without "${itemId}"${items.size > 0 ? ` and the ${others}` : ''}, no test of version ${version}${bank.id === null ? '' : ` of ${program.id}`} can meet ${abbreviatedList(names, 30)}.`,
      { conflict },
    );
  }

  /** Checks each version that takes new sessions, or soon will. Null if all of them keep a test. */
  async findConflict(bank: BankState, itemIds: readonly string[]): Promise<Conflict | null> {
    for (const program of bank.programs) {
      const others = [...program.quarantine.items];
      const lost = itemIds.filter((id) => program.hasItem(id) && !program.quarantine.items.has(id));
      if (lost.length === 0) continue;
      for (const { version, status, becomesCurrent } of program.history.versions) {
        if (status !== 'live' && !becomesCurrent) continue;
        const conflictWithout = (ids: readonly string[]): Promise<string[]> =>
          this.analysis.conflictWithout(program.id, version, ids);
        const constraintIds = await conflictWithout([...others, ...lost]);
        if (constraintIds.length === 0) continue;
        // A version may need an item that is already in quarantine, if an earlier release
        // published it. Do not refuse these for a conflict that only the others cause.
        const causedByOthers =
          others.length > 0 &&
          (await conflictWithout(lost)).length === 0 &&
          (await conflictWithout(others)).length > 0;
        if (!causedByOthers) return { program, version, constraintIds };
      }
    }
    return null;
  }
}
