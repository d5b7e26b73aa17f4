import { Controller } from '@nestjs/common';
import { routes, type Alert, type Input, type Output } from '@umbra/api';
import { ApiRequest, Caller, Serves, ServesAction, type ActionOf } from '@umbra/service';
import { AffectedSessionsService } from './affected-sessions.service';
import { AlertsService } from './alerts.service';
import { AnswerComparisonService } from './answer-comparison.service';

@Controller()
export class AlertsController {
  constructor(
    private readonly alerts: AlertsService,
    private readonly affectedSessions: AffectedSessionsService,
    private readonly comparison: AnswerComparisonService,
  ) {}

  @Serves(routes.listAlerts)
  list(
    @ApiRequest() { params, query }: Input<typeof routes.listAlerts>,
  ): Promise<Output<typeof routes.listAlerts>> {
    return this.alerts.list(params.id, query);
  }

  @Serves(routes.getAlert)
  get(@ApiRequest() { params }: Input<typeof routes.getAlert>): Promise<Alert> {
    return this.alerts.get(params.id);
  }

  @ServesAction(routes.decideAlert)
  decide(
    @ApiRequest() { params, body }: Input<typeof routes.decideAlert>,
    @Caller() by: string,
  ): ActionOf<typeof routes.decideAlert> {
    return {
      dryRun: () => this.alerts.forecast(params.id, body.status),
      carryOut: (precondition) => this.alerts.decide(params.id, body, by, precondition),
    };
  }

  @Serves(routes.compareAlertTests)
  compare(
    @ApiRequest() { params, query }: Input<typeof routes.compareAlertTests>,
  ): Promise<Output<typeof routes.compareAlertTests>> {
    return this.comparison.compare(params.id, query.with);
  }

  @Serves(routes.listAffectedSessions)
  sessions(
    @ApiRequest() { params, query }: Input<typeof routes.listAffectedSessions>,
  ): Promise<Output<typeof routes.listAffectedSessions>> {
    return this.affectedSessions.list(params.id, query);
  }
}
