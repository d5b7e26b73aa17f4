import { Controller } from '@nestjs/common';
import { routes, type Input } from '@umbra/api';
import { BackgroundDatabase } from '@umbra/event-store';
import { ApiRequest, Caller, ServesAction, type ActionOf } from '@umbra/service';
import { eraseExaminee, forecastErasure } from '@umbra/sessions';
import { ReportsService } from '../reports/reports.service';

@Controller()
export class ExamineesController {
  constructor(
    private readonly database: BackgroundDatabase,
    private readonly reports: ReportsService,
  ) {}

  @ServesAction(routes.eraseExaminee)
  erase(
    @ApiRequest() { params, body }: Input<typeof routes.eraseExaminee>,
    @Caller() by: string,
  ): ActionOf<typeof routes.eraseExaminee> {
    return {
      dryRun: () => forecastErasure(this.database, params.id),
      carryOut: async (precondition) => {
        const erasure = { examineeId: params.id, by, reason: body?.reason };
        const erased = await eraseExaminee(this.database, erasure, precondition);
        await this.reports.deleteErasedResults();
        return erased;
      },
    };
  }
}
