import { Controller } from '@nestjs/common';
import { routes, type Input, type Output } from '@umbra/api';
import { ApiRequest, Caller, Serves } from '@umbra/service';
import { Publisher } from '../programs/publisher.service';
import { CurrentVersionService } from './current-version.service';
import { DifferencesService } from './differences.service';
import { OpeningTimesService } from './opening-times.service';

@Controller()
export class ProgramControlController {
  constructor(
    private readonly availability: OpeningTimesService,
    private readonly currentVersion: CurrentVersionService,
    private readonly differences: DifferencesService,
    private readonly publisher: Publisher,
  ) {}

  @Serves(routes.setAvailability)
  setAvailability(
    @ApiRequest() { params, body }: Input<typeof routes.setAvailability>,
    @Caller() by: string,
  ): Promise<Output<typeof routes.setAvailability>> {
    return this.availability.set(params.id, body, by);
  }

  @Serves(routes.setCurrentVersion)
  async setCurrentVersion(
    @ApiRequest() { params, body }: Input<typeof routes.setCurrentVersion>,
    @Caller() by: string,
  ): Promise<Output<typeof routes.setCurrentVersion>> {
    await this.currentVersion.set(params.id, { ...body, by });
    return this.publisher.describe(params.id);
  }

  @Serves(routes.getDifferences)
  getDifferences(
    @ApiRequest() { params, query }: Input<typeof routes.getDifferences>,
  ): Promise<Output<typeof routes.getDifferences>> {
    return this.differences.between(params.id, query.from, query.to);
  }
}
