import { Controller } from '@nestjs/common';
import { routes, type Input, type Output } from '@umbra/api';
import type { QuarantinedItem } from '@umbra/event-store';
import {
  ApiRequest,
  Caller,
  CallerKey,
  Serves,
  ServesAction,
  type ActionOf,
  type ApiKey,
} from '@umbra/service';
import { QuarantineForecastService } from './quarantine-forecast.service';
import { QuarantineService } from './quarantine.service';

@Controller()
export class QuarantineController {
  constructor(
    private readonly quarantine: QuarantineService,
    private readonly forecasts: QuarantineForecastService,
  ) {}

  @Serves(routes.listQuarantine)
  async list(
    @ApiRequest() { params }: Input<typeof routes.listQuarantine>,
    @CallerKey() key: ApiKey,
  ): Promise<Output<typeof routes.listQuarantine>> {
    return { items: (await this.quarantine.list(params.id, key)).map(toView) };
  }

  @ServesAction(routes.quarantine)
  add(
    @ApiRequest() { params: { id, itemId }, body }: Input<typeof routes.quarantine>,
    @Caller() by: string,
    @CallerKey() key: ApiKey,
  ): ActionOf<typeof routes.quarantine> {
    const request = { itemId, reason: body.reason, alertId: body.alertId ?? null, by };
    return {
      dryRun: () => this.forecasts.ofQuarantine(id, itemId, key),
      carryOut: (precondition) => this.quarantine.add(id, request, key, precondition).then(toView),
    };
  }

  @ServesAction(routes.release)
  release(
    @ApiRequest() { params: { id, itemId }, body }: Input<typeof routes.release>,
    @Caller() by: string,
    @CallerKey() key: ApiKey,
  ): ActionOf<typeof routes.release> {
    const request = { itemId, by, reason: body?.reason || undefined };
    return {
      dryRun: () => this.forecasts.ofRelease(id, itemId, key),
      carryOut: async (precondition) => ({
        itemId,
        released: await this.quarantine.release(id, request, key, precondition),
      }),
    };
  }
}

function toView(item: QuarantinedItem): Output<typeof routes.quarantine> {
  return { ...item, since: item.since.toISOString() };
}
