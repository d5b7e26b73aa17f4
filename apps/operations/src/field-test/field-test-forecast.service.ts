import { Injectable } from '@nestjs/common';
import type { Output, routes } from '@umbra/api';
import { responsesNeeded, testsNeeded, type ItemReport } from '@umbra/calibration';
import { BackgroundDatabase } from '@umbra/event-store';
import { TestRateService } from '../counts/test-rate.service';
import { PoolUseService } from '../exposure/pool-use.service';
import { inDays } from '../in-days';
import { ProgramHistoryService } from '../programs/program-history.service';
import type { FieldTestItem } from './field-test-item';
import type { FieldTestState } from './field-test-state';

/** With fewer recent tests, a passage is taken to be seen at the target rate. */
const FEWEST_TESTS = 20;

/** Forecasts when a program's field test will be done. */
@Injectable()
export class FieldTestForecastService {
  constructor(
    private readonly background: BackgroundDatabase,
    private readonly history: ProgramHistoryService,
    private readonly poolUse: PoolUseService,
    private readonly testRate: TestRateService,
  ) {}

  async of(
    program: string,
    state: FieldTestState,
  ): Promise<Output<typeof routes.getFieldTest>['forecast']> {
    const {
      items,
      reports,
      quarantine,
      operationalStimuli,
      settings: { fieldTest },
    } = state;
    const reportOf = ({ itemId }: FieldTestItem): ItemReport | null => reports.get(itemId) ?? null;
    const collecting = items.filter(
      ({ itemId, status }) => status === 'collecting' && !quarantine.items.has(itemId),
    );
    if (collecting.length === 0) return null;
    const sound = items.filter(({ status }) => status !== 'retracted');
    const needed = responsesNeeded(
      collecting.map(reportOf),
      sound.flatMap((item) => reportOf(item) ?? []),
      fieldTest,
    );

    // An item that joins an operational passage is given only in the tests that have that passage.
    const hasJoiners = collecting.some(({ stimulusId }) =>
      operationalStimuli.has(stimulusId ?? ''),
    );
    const rates = hasJoiners ? await this.passageRates(program, state) : new Map<string, number>();
    const shares = collecting.map(({ stimulusId }) => rates.get(stimulusId ?? '') ?? 1);
    const notGiven = collecting.filter((_, k) => shares[k] === 0).map(({ itemId }) => itemId);
    const slowest = needed.reduce(
      (most, responses, k) => Math.max(most, Math.ceil(responses / shares[k])),
      0,
    );
    const tests =
      fieldTest.count > 0 && notGiven.length === 0
        ? Math.max(slowest, testsNeeded(needed, fieldTest.count))
        : null;
    const testsPerDay = await this.testRate.testsPerDay(program);
    const days = tests !== null && testsPerDay > 0 ? tests / testsPerDay : null;
    return {
      responses: needed.reduce((sum, responses) => sum + responses),
      tests,
      testsPerDay,
      days,
      doneOn: inDays(days)?.slice(0, 10) ?? null,
      ...(notGiven.length > 0 && { notGiven }),
    };
  }

  /** The share of recent tests that had each passage, which is at least that of its most seen item. */
  private async passageRates(
    program: string,
    { history }: FieldTestState,
  ): Promise<Map<string, number>> {
    const live = await this.history.versionItems(this.background, program, history.liveVersion);
    const { blueprint, use } = await this.poolUse.of(
      program,
      await this.poolUse.read(this.background, program, live),
    );
    return new Map(
      blueprint.stimuli.map(({ id, items }, stimulus) => {
        if (use.unusable.has(blueprint.itemCount + stimulus)) return [id, 0];
        return [
          id,
          use.tests < FEWEST_TESTS
            ? use.maxRate
            : Math.max(...items.map((item) => use.rates[item])),
        ];
      }),
    );
  }
}
