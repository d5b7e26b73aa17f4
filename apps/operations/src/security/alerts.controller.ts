import { Controller, Inject } from '@nestjs/common';
import { alertOf, routes, type Alert, type Input, type Output } from '@umbra/api';
import { ApiRequest, Caller, Platform, Serves } from '@umbra/service';
import { requireProgram } from '../publishing/history';
import { affectedSessions } from './affected-sessions';
import { alertEvents, alertPage, decideAlert } from './alerts';
import { Pools } from '../pools/pools';

@Controller()
export class AlertsController {
  constructor(
    @Inject(Platform) private readonly platform: Platform,
    @Inject(Pools) private readonly pools: Pools,
  ) {}

  @Serves(routes.listAlerts)
  async list(
    @ApiRequest() { params, query }: Input<typeof routes.listAlerts>,
  ): Promise<Output<typeof routes.listAlerts>> {
    await requireProgram(this.platform.database, params.id);
    return alertPage(this.platform.database, params.id, query);
  }

  @Serves(routes.getAlert)
  async get(@ApiRequest() { params }: Input<typeof routes.getAlert>): Promise<Alert> {
    return alertOf(await alertEvents(this.platform.database, params.id));
  }

  @Serves(routes.decideAlert)
  async decide(
    @ApiRequest() { params, body }: Input<typeof routes.decideAlert>,
    @Caller() by: string,
  ): Promise<Alert> {
    const alert = await decideAlert(this.platform.database, params.id, body, by);
    this.platform.wakeups.announce();
    return alert;
  }

  @Serves(routes.listAffectedSessions)
  async sessions(
    @ApiRequest() { params, query }: Input<typeof routes.listAffectedSessions>,
  ): Promise<Output<typeof routes.listAffectedSessions>> {
    const [raised] = await alertEvents(this.platform.database, params.id);
    return affectedSessions(this.platform.background, this.pools, raised, query);
  }
}
