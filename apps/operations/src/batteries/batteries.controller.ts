import { Controller } from '@nestjs/common';
import { routes, type Input, type Output } from '@umbra/api';
import {
  ApiRequest,
  Caller,
  CallerKey,
  Serves,
  ServesAction,
  type ActionOf,
  type ApiKey,
} from '@umbra/service';
import type { BatteryVersion } from '@umbra/sessions';
import { BatteryPublisher } from './battery-publisher.service';
import { BatteryRecordsService } from './battery-records.service';

type BatteryView = Output<typeof routes.publishBattery>;

@Controller()
export class BatteriesController {
  constructor(
    private readonly publisher: BatteryPublisher,
    private readonly records: BatteryRecordsService,
  ) {}

  @ServesAction(routes.publishBattery)
  publish(
    @ApiRequest() { params, body }: Input<typeof routes.publishBattery>,
    @Caller() by: string,
  ): ActionOf<typeof routes.publishBattery> {
    const { order = 'adaptive', scoring = 'own', reason, ...rest } = body;
    const definition = { ...rest, order, scoring };
    return {
      dryRun: () => this.publisher.forecast(params.id, definition),
      carryOut: async (precondition) =>
        viewOf(
          params.id,
          await this.publisher.publish(params.id, definition, by, { reason, precondition }),
        ),
    };
  }

  @Serves(routes.listBatteries)
  async list(@CallerKey() key: ApiKey): Promise<Output<typeof routes.listBatteries>> {
    const newest = await this.records.newestVersions(key);
    return { batteries: [...newest].map(([id, version]) => viewOf(id, version)) };
  }

  @Serves(routes.getBattery)
  async get(
    @ApiRequest() { params }: Input<typeof routes.getBattery>,
    @CallerKey() key: ApiKey,
  ): Promise<Output<typeof routes.getBattery>> {
    const versions = await this.records.requireVersions(key, params.id);
    return { versions: versions.map((version) => viewOf(params.id, version)) };
  }

  @Serves(routes.listBatterySessions)
  listSessions(
    @ApiRequest() { params, query }: Input<typeof routes.listBatterySessions>,
    @CallerKey() key: ApiKey,
  ): Promise<Output<typeof routes.listBatterySessions>> {
    return this.records.sessions(key, params.id, query);
  }

  @Serves(routes.getBatterySessionRecord)
  getSession(
    @ApiRequest() { params }: Input<typeof routes.getBatterySessionRecord>,
    @CallerKey() key: ApiKey,
  ): Promise<Output<typeof routes.getBatterySessionRecord>> {
    return this.records.session(key, params.id);
  }
}

function viewOf(id: string, version: BatteryVersion): BatteryView {
  const { programs, means, covariance, order, scoring, publishedBy, publishedAt } = version;
  return {
    id,
    version: version.version,
    programs,
    means,
    covariance,
    order,
    scoring,
    publishedBy,
    publishedAt: publishedAt.toISOString(),
  };
}
