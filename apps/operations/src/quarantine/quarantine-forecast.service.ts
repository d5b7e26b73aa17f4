import { Injectable } from '@nestjs/common';
import { describeQuarantineCost, type QuarantineCost } from '@umbra/api';
import { Database, readQuarantine } from '@umbra/event-store';
import { warning, type Forecast } from '@umbra/service';
import { countRunningSessions } from '@umbra/sessions';
import { counted } from '@umbra/tables';
import { ProgramHistoryService } from '../programs/program-history.service';
import { QuarantineCostService } from './quarantine-cost.service';
import { basisOf, basisOfRelease, inQuarantine, QuarantineService } from './quarantine.service';

/** Says what a quarantine or a release would do. */
@Injectable()
export class QuarantineForecastService {
  constructor(
    private readonly database: Database,
    private readonly history: ProgramHistoryService,
    private readonly quarantine: QuarantineService,
    private readonly costs: QuarantineCostService,
  ) {}

  async ofQuarantine(
    program: string,
    itemId: string,
  ): Promise<Forecast & { cost?: QuarantineCost }> {
    await this.quarantine.requireItem(program, itemId);
    const before = await readQuarantine(this.database, program);
    const history = await this.history.read(program);
    const basis = basisOf(before, history, itemId);
    if (before.items.has(itemId)) return { basis, changes: false, consequences: [basis.inWords] };
    await this.quarantine.requireFeasibleWithout(program, history, itemId, [
      ...before.items.keys(),
    ]);
    const cost = await this.costs.of(program, itemId);
    const running = await countRunningSessions(this.database, program);
    return {
      basis,
      changes: true,
      consequences: [
        `Item ${itemId} is taken out of new tests of ${program}${running > 0 ? `, and out of the ${counted(running, 'test')} under way` : ''}. Anyone who has it on screen can still answer.`,
        'No score changes. Answers that it has had still count, unless you correct the item.',
        ...describeQuarantineCost(cost),
      ],
      cost,
    };
  }

  async ofRelease(program: string, itemId: string): Promise<Forecast> {
    await this.quarantine.requireItem(program, itemId);
    const before = await readQuarantine(this.database, program);
    const alerts = await this.quarantine.standingAlerts(program, itemId);
    const [basis, entry] = [basisOfRelease(before, itemId, alerts), before.items.get(itemId)];
    if (!entry) return { basis, changes: false, consequences: [basis.inWords] };
    return {
      basis,
      changes: true,
      consequences: [
        `New and running tests of ${program} can get item ${itemId} again, at once.`,
        inQuarantine(entry),
        ...alerts.map(({ status, message }) => warning(`An alert on it is ${status}: ${message}`)),
      ],
    };
  }
}
