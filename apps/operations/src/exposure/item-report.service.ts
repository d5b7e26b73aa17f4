import { Injectable } from '@nestjs/common';
import type { Output, routes } from '@umbra/api';
import { BackgroundDatabase } from '@umbra/event-store';
import { alarmThresholdOf, itemHistoryView } from '@umbra/forensics';
import { readItemStatistics } from '@umbra/read-models';
import { ProgramAnalysisService } from '../analysis/program-analysis.service';
import { curvesOf } from '../item-curves';
import { ExposureService } from './exposure.service';
import { segmentsOf } from './pool-exposure';

/** Reports all that is known of one operational item. Its observed answers, times and monitor come from the security service. */
@Injectable()
export class ItemReportService {
  constructor(
    private readonly background: BackgroundDatabase,
    private readonly exposure: ExposureService,
    private readonly analysis: ProgramAnalysisService,
  ) {}

  async report(program: string, itemId: string): Promise<Output<typeof routes.getItem>> {
    const sql = this.background;
    const { version, counts, item, exposure } = await this.exposure.ofItem(sql, program, itemId);
    const { items, settings, times, stimulusIds } = await this.analysis.details(program, version);
    const stored = await readItemStatistics(sql, program, itemId);
    const model = times.get(itemId) ?? stored?.timeParameters ?? null;
    const { observed, bins, levels } = stored
      ? itemHistoryView(stored, model, stored.speedVariance)
      : { observed: [], bins: [], levels: [] };
    const { prior, security, lowestScore } = settings;
    return {
      parameters: { ...items[item], a: items[item].a / settings.scaling, b: [...items[item].b] },
      stimulusId: stimulusIds[item],
      curves: curvesOf(items[item], prior),
      lowestScore,
      observed: observed.map((band) => ({
        ...band,
        meanScore: band.meanScore + lowestScore,
        expectedScore: band.expectedScore + lowestScore,
      })),
      exposure: {
        ...exposure,
        maxRate: settings.exposure.maxRate,
        segments: segmentsOf(counts),
      },
      times: { model, bins },
      monitor: {
        responses: stored?.responses ?? 0,
        threshold: Math.log(alarmThresholdOf(security.falseItemAlerts)),
        levels,
      },
    };
  }
}
