import { Injectable } from '@nestjs/common';
import { alertOf, describeQuarantineCost, type QuarantineCost } from '@umbra/api';
import { Database, listAlertStreams, readQuarantine } from '@umbra/event-store';
import { warning, type Forecast } from '@umbra/service';
import { countRunningSessions } from '@umbra/sessions';
import { counted } from '@umbra/tables';
import { ProgramHistoryService } from '../programs/program-history.service';
import { QuarantineCostService } from './quarantine-cost.service';
import { basisOf, QuarantineService } from './quarantine.service';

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
    const basis = basisOf(before, await this.history.read(program), itemId);
    if (!before.items.has(itemId)) return { basis, changes: false, consequences: [basis.inWords] };
    const { rows } = await listAlertStreams(this.database, program, {
      subject: 'item',
      subjectId: itemId,
      statuses: ['open', 'acknowledged', 'confirmed'],
      after: 0,
      limit: 5,
      order: 'newest',
    });
    return {
      basis,
      changes: true,
      consequences: [
        `New and running tests of ${program} can get item ${itemId} again, at once.`,
        basis.inWords,
        ...rows
          .map(alertOf)
          .map(({ status, message }) => warning(`An alert on it is ${status}: ${message}`)),
      ],
    };
  }
}
