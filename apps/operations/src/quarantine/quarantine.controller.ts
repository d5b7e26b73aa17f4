import { Controller } from '@nestjs/common';
import { routes, type Input, type Output } from '@umbra/api';
import { ApiRequest, Caller, Serves, ServesAction, type ActionOf } from '@umbra/service';
import { QuarantineForecastService } from './quarantine-forecast.service';
import { QuarantineService, type QuarantinedItem } from './quarantine.service';

@Controller()
export class QuarantineController {
  constructor(
    private readonly quarantine: QuarantineService,
    private readonly forecasts: QuarantineForecastService,
  ) {}

  @Serves(routes.listQuarantine)
  async list(
    @ApiRequest() { params }: Input<typeof routes.listQuarantine>,
  ): Promise<Output<typeof routes.listQuarantine>> {
    return { items: (await this.quarantine.list(params.id)).map(toView) };
  }

  @ServesAction(routes.quarantine)
  add(
    @ApiRequest() { params: { id, itemId }, body }: Input<typeof routes.quarantine>,
    @Caller() by: string,
  ): ActionOf<typeof routes.quarantine> {
    const request = { itemId, reason: body.reason, alertId: body.alertId ?? null, by };
    return {
      dryRun: () => this.forecasts.ofQuarantine(id, itemId),
      carryOut: (precondition) => this.quarantine.add(id, request, precondition).then(toView),
    };
  }

  @ServesAction(routes.release)
  release(
    @ApiRequest() { params: { id, itemId }, body }: Input<typeof routes.release>,
    @Caller() by: string,
  ): ActionOf<typeof routes.release> {
    const request = { itemId, by, reason: body?.reason || undefined };
    return {
      dryRun: () => this.forecasts.ofRelease(id, itemId),
      carryOut: async (precondition) => ({
        itemId,
        released: await this.quarantine.release(id, request, precondition),
      }),
    };
  }
}

function toView(item: QuarantinedItem): Output<typeof routes.quarantine> {
  return { ...item, since: item.since.toISOString() };
}
