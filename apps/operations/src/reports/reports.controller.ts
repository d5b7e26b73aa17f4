import { Controller } from '@nestjs/common';
import { routes, type Input, type Output } from '@umbra/api';
import { ApiRequest, Serves } from '@umbra/service';
import { ReportsService } from './reports.service';

@Controller()
export class ReportsController {
  constructor(private readonly reports: ReportsService) {}

  @Serves(routes.startReport)
  async start(
    @ApiRequest() { params, body }: Input<typeof routes.startReport>,
  ): Promise<Output<typeof routes.startReport>> {
    return { id: await this.reports.startNamed(params.id, params.name, body) };
  }

  @Serves(routes.getReport)
  get(
    @ApiRequest() { params }: Input<typeof routes.getReport>,
  ): Promise<Output<typeof routes.getReport>> {
    return this.reports.getNamed(params.id, params.name, params.job);
  }
}
