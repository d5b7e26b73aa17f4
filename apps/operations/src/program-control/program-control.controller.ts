import { Controller } from '@nestjs/common';
import { routes, type Input, type Output } from '@umbra/api';
import { ApiRequest, Caller, Serves, ServesAction, type ActionOf } from '@umbra/service';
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

  @ServesAction(routes.setAvailability)
  setAvailability(
    @ApiRequest() { params, body }: Input<typeof routes.setAvailability>,
    @Caller() by: string,
  ): ActionOf<typeof routes.setAvailability> {
    return {
      dryRun: () => this.availability.forecast(params.id, body),
      carryOut: (precondition) => this.availability.set(params.id, body, by, precondition),
    };
  }

  @ServesAction(routes.setCurrentVersion)
  setCurrentVersion(
    @ApiRequest() { params, body }: Input<typeof routes.setCurrentVersion>,
    @Caller() by: string,
  ): ActionOf<typeof routes.setCurrentVersion> {
    return {
      dryRun: () => this.currentVersion.forecast(params.id, body.version, by),
      carryOut: async (precondition) => {
        await this.currentVersion.set(params.id, { ...body, by }, precondition);
        return this.publisher.describe(params.id);
      },
    };
  }

  @Serves(routes.getDifferences)
  getDifferences(
    @ApiRequest() { params, query }: Input<typeof routes.getDifferences>,
  ): Promise<Output<typeof routes.getDifferences>> {
    return this.differences.between(params.id, query.from, query.to);
  }
}
