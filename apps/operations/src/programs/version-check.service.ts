import { isDeepStrictEqual } from 'node:util';
import { Injectable } from '@nestjs/common';
import type { EventData } from '@umbra/events';
import type { Basis } from '@umbra/service';
import { BankChangeService } from './bank-change.service';
import { bankNamedBy, type BankChange } from './bank-membership';
import { withheldItems, type BankState } from './bank-state';
import { BankStateService } from './bank-state.service';
import type { EarlierDecisions } from './earlier-decisions';
import { withNewRounds, withRounds } from './field-test-rounds';
import { baseVersionOf } from './program-history';
import type { PublicationContext } from './program-history.service';
import { ValidationService, type ValidProgram } from './validation.service';
import type { ValidationTask } from './validation.worker';
import { VersionChangesService } from './version-changes.service';

/** What a change has been worked out from, beside its base version. */
export interface ChangeConditions {
  readonly basis?: Basis;
  /** Throws if a decision that was made meanwhile rules the change out. */
  readonly check?: (decisions: EarlierDecisions) => void;
  /** Sees the version before it is described or stored, and may refuse it. */
  readonly onValid?: (valid: ValidProgram) => void;
}

interface Candidate {
  readonly task: ValidationTask;
  readonly origin: Pick<EventData<'ProgramPublished'>, 'standby' | 'publishedBy'>;
  readonly conditions: ChangeConditions;
}

type ValidatedVersion = ValidProgram & { readonly decisions: EarlierDecisions };
export type CheckedVersion = ValidatedVersion & {
  readonly bankChange: BankChange;
  readonly warnings: string[];
};

/** Validates a new version against what has been decided in its program and in its bank. */
@Injectable()
export class VersionCheckService {
  constructor(
    private readonly validation: ValidationService,
    private readonly banks: BankStateService,
    private readonly bankChanges: BankChangeService,
    private readonly changes: VersionChangesService,
  ) {}

  /** `earlier` is the outcome of an earlier attempt, which stands if the decisions are the same. */
  async check(
    program: string,
    { history, decisions }: PublicationContext,
    request: Candidate,
    earlier?: ValidatedVersion,
  ): Promise<CheckedVersion> {
    const present = await this.banks.around(program, history);
    const candidate = { ...request, task: keepingBank(request.task, present.id) };
    const validatedIn = (bank: BankState, last?: ValidatedVersion): Promise<ValidatedVersion> =>
      this.validated(candidate, { ...decisions, quarantined: withheldItems(bank) }, last);
    const first = await validatedIn(present, earlier);
    // A version on standby changes nothing for the versions that take sessions.
    const { standby, publishedBy: by } = request.origin;
    const named = standby && baseVersionOf(history) ? present.id : bankNamedBy(first.content);
    const to = named === present.id ? present : await this.banks.including(named, program, history);
    const bankChange = { from: present.id, to };
    await this.bankChanges.requireAllowed(program, bankChange, by);
    await this.bankChanges.requireMaySetLimit(program, bankChange, first.content, by);

    // Only the files say which bank they name, so they are validated again if that one withholds other items.
    const valid = await validatedIn(to, first);
    const warnings = [
      ...(await this.bankChanges.warnings(program, bankChange, valid.content, by)),
      ...(await this.changes.ofKeys(program, history, valid.content)),
    ];
    return { ...valid, bankChange, warnings };
  }

  /** The version's content, with each field-test item in its round. */
  private async validated(
    { task, conditions: { check, onValid } }: Candidate,
    earlier: EarlierDecisions,
    last?: ValidatedVersion,
  ): Promise<ValidatedVersion> {
    if (last && isDeepStrictEqual(last.decisions, earlier)) return last;
    check?.(earlier);
    const { change } = task;
    const newRounds = change && 'fieldTestAgain' in change ? change.fieldTestAgain : [];
    const decisions = withNewRounds(earlier, newRounds);
    const valid = await this.validation.requireValid({ ...task, decisions });
    onValid?.(valid);
    const { warnings, ...rounds } = withRounds(valid.content, decisions.fieldTested, newRounds);
    return {
      ...valid,
      content: { ...valid.content, ...rounds },
      problems: [...valid.problems, ...warnings],
      decisions: earlier,
    };
  }
}

/** After a rollback, a batch, a promotion or a recalibration may build on a version from before the program joined its bank. */
function keepingBank(task: ValidationTask, bank: string | null): ValidationTask {
  if (!task.change || bank === null) return task;
  return { ...task, overrides: [...task.overrides, { path: ['bank'], value: bank }] };
}
