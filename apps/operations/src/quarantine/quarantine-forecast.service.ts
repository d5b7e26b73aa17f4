import { Injectable } from '@nestjs/common';
import { describeQuarantineCost, type QuarantineCost } from '@umbra/api';
import { Database } from '@umbra/event-store';
import {
  coversProgram,
  warning,
  type Forecast,
  type KeyLimits,
  type Sentence,
} from '@umbra/service';
import { countRunningSessions } from '@umbra/sessions';
import { abbreviatedList, counted } from '@umbra/tables';
import { othersIn, programIn, type BankState } from '../programs/bank-state';
import { BankStateService } from '../programs/bank-state.service';
import { FeasibilityService } from '../analysis/feasibility.service';
import { QuarantineCostService } from './quarantine-cost.service';
import {
  asSeenBy,
  basisOf,
  basisOfRelease,
  inQuarantine,
  QuarantineService,
  requireMayRelease,
} from './quarantine.service';

/** Says what a quarantine or a release would do. */
@Injectable()
export class QuarantineForecastService {
  constructor(
    private readonly database: Database,
    private readonly banks: BankStateService,
    private readonly feasibility: FeasibilityService,
    private readonly quarantine: QuarantineService,
    private readonly costs: QuarantineCostService,
  ) {}

  async ofQuarantine(
    program: string,
    itemId: string,
    key: KeyLimits,
  ): Promise<Forecast & { cost?: QuarantineCost }> {
    await this.quarantine.requireItem(program, itemId);
    const bank = await this.banks.around(program);
    const own = programIn(bank, program);
    const basis = basisOf(own, itemId);
    if (own.quarantine.quarantined.has(itemId))
      return { basis, changes: false, consequences: [basis.inWords] };
    await this.feasibility.requireTestsWithout(bank, itemId, key);
    const cost = await this.costs.of(program, itemId);
    const running = await countRunningSessions(this.database, program);
    return {
      basis,
      changes: true,
      consequences: [
        `Item ${itemId} is taken out of new tests of ${program}${running > 0 ? `, and out of the ${counted(running, 'test')} under way` : ''}. Anyone who has it on screen can still answer.`,
        acrossBank(key, bank, program, itemId),
        'No score changes. Answers that it has had still count, unless you correct the item.',
        ...describeQuarantineCost(cost),
      ],
      cost,
    };
  }

  async ofRelease(program: string, itemId: string, key: KeyLimits): Promise<Forecast> {
    await this.quarantine.requireItem(program, itemId);
    const bank = await this.banks.around(program);
    const before = programIn(bank, program).quarantine;
    const alerts = await this.quarantine.standingAlerts(program, itemId);
    const [basis, entry] = [basisOfRelease(before, itemId, alerts), before.quarantined.get(itemId)];
    if (!entry) return { basis, changes: false, consequences: [basis.inWords] };
    requireMayRelease(key, bank, itemId);
    return {
      basis,
      changes: true,
      consequences: [
        before.retired.has(itemId)
          ? `Item ${itemId} leaves the quarantine, but no test gets it while it is retired.`
          : `New and running tests of ${program} can get item ${itemId} again, at once.`,
        acrossBank(key, bank, program, itemId),
        inQuarantine(asSeenBy(key, bank, entry)),
        ...alerts.map(({ status, message }) => warning(`An alert on it is ${status}: ${message}`)),
      ],
    };
  }
}

function acrossBank(key: KeyLimits, bank: BankState, program: string, itemId: string): Sentence {
  if (bank.id === null) return false;
  const others = othersIn(bank, program)
    .filter(({ id, hasItem }) => coversProgram(key, id) && hasItem(itemId))
    .map(({ id }) => id);
  return `This holds across the bank ${bank.id}${others.length > 0 ? `, so also in ${abbreviatedList(others)}` : ''}.`;
}
