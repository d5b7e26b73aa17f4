import { Controller } from '@nestjs/common';
import { routes, type Input, type Output } from '@umbra/api';
import { BackgroundDatabase } from '@umbra/event-store';
import { ApiRequest, Caller, Serves } from '@umbra/service';
import { eraseExaminee } from '@umbra/sessions';
import { ReportsService } from '../reports/reports.service';

@Controller()
export class ExamineesController {
  constructor(
    private readonly database: BackgroundDatabase,
    private readonly reports: ReportsService,
  ) {}

  @Serves(routes.eraseExaminee)
  async erase(
    @ApiRequest() { params, body }: Input<typeof routes.eraseExaminee>,
    @Caller() by: string,
  ): Promise<Output<typeof routes.eraseExaminee>> {
    const erasure = { examineeId: params.id, by, reason: body?.reason };
    const erased = await eraseExaminee(this.database, erasure);
    await this.reports.deleteErasedResults();
    return erased;
  }
}
