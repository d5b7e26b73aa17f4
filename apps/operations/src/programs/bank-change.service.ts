import { Injectable } from '@nestjs/common';
import { Database } from '@umbra/event-store';
import { settingsOf } from '@umbra/program';
import { ApiKeys, HttpError } from '@umbra/service';
import { abbreviatedList, counted } from '@umbra/tables';
import { FeasibilityService } from '../analysis/feasibility.service';
import { readBankViews } from '../counts/item-views';
import type { BankChange } from './bank-membership';
import { othersIn, programIn } from './bank-state';
import { baseVersionOf } from './program-history';
import { ProgramHistoryService } from './program-history.service';
import type { VersionContent } from './version-changes';

/** Checks what one program's version does to the other programs of its bank. */
@Injectable()
export class BankChangeService {
  constructor(
    private readonly database: Database,
    private readonly keys: ApiKeys,
    private readonly history: ProgramHistoryService,
    private readonly feasibility: FeasibilityService,
  ) {}

  /** Refuses a change of bank that the key may not make, or whose quarantine another program cannot bear. */
  async requireAllowed(
    program: string,
    { from, to }: BankChange,
    by: string | null,
  ): Promise<void> {
    if (from === to.id) return;
    await this.requireUnlimited(by, 'Joining or leaving a bank');
    const itemIds = [...programIn(to, program).quarantine.quarantined.keys()];
    const others = { ...to, programs: othersIn(to, program) };
    const found = await this.feasibility.findConflict(others, itemIds);
    if (!found) return;
    const needed = itemIds.filter(found.program.hasItem);
    throw new HttpError(
      409,
      `${program} would bring its quarantine into the bank ${to.id}, and no test of ${found.program.id} can meet ${abbreviatedList(found.constraintIds, 30)} without ${abbreviatedList(needed, 30)}. Release the item, or change that program, first.`,
      { conflict: found.constraintIds },
    );
  }

  /** A limit on views retires items from the whole bank, which a limited key may not do. */
  async requireMaySetLimit(
    program: string,
    { to }: BankChange,
    content: VersionContent,
    by: string | null,
  ): Promise<void> {
    const base = baseVersionOf(programIn(to, program).history);
    if (maxViewsOf(content) === Infinity || !base) return;
    if (maxViewsOf(content) < maxViewsOf(await this.history.publication(program, base.version)))
      await this.requireUnlimited(by, 'Setting or lowering exposure.maxViews');
  }

  /** What would be lost by the version, in sentences. A limited key is told nothing of other programs' views. */
  async warnings(
    program: string,
    { from, to }: BankChange,
    content: VersionContent,
    by: string | null,
  ): Promise<string[]> {
    const warnings: string[] = [];
    if (from !== null && from !== to.id)
      warnings.push(
        `${program} leaves the bank ${from}. What its test takers have seen no longer counts there, nor the bank's here, and retired items come back into use.`,
      );
    const limit = maxViewsOf(content);
    if (to.id === null || limit === Infinity || (await this.isLimited(by))) return warnings;
    const views = await readBankViews(
      this.database,
      to.id,
      to.programs.map(({ id }) => id),
    );
    const due = content.itemIds.filter(
      (id) => (views.get(id) ?? 0) >= limit && !to.retirements.items.has(id),
    );
    if (due.length > 0)
      warnings.push(
        `${counted(due.length, 'item has', 'items have')} already reached exposure.maxViews (${limit}), and will be retired from the whole bank, as far as each program keeps a test: ${abbreviatedList(due)}.`,
      );
    return warnings;
  }

  private async requireUnlimited(by: string | null, what: string): Promise<void> {
    if (await this.isLimited(by))
      throw new HttpError(403, `${what} needs a key that is not limited to some programs.`);
  }

  private async isLimited(by: string | null): Promise<boolean> {
    return (await this.keys.list()).some(({ id, programs }) => id === by && programs !== undefined);
  }
}

function maxViewsOf(content: VersionContent): number {
  return settingsOf(content).exposure.maxViews ?? Infinity;
}
