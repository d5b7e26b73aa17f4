import { Module } from '@nestjs/common';
import { SessionsModule } from '@umbra/sessions';
import { ProgramsModule } from '../programs/programs.module';
import { SolverModule } from '../solver/solver.module';
import { DeliveryService } from './delivery.service';
import { IdleSessionsService } from './idle-sessions.service';
import { OutageRecorder } from './outage-recorder.service';
import { SessionStarter } from './session-starter.service';
import { SessionsController } from './sessions.controller';
import { StepMetrics } from './step-metrics.service';

/** The delivery routes. The rules of a session are in `@umbra/session-record`, and this adds the solver. */
@Module({
  imports: [ProgramsModule, SessionsModule, SolverModule],
  controllers: [SessionsController],
  providers: [DeliveryService, SessionStarter, OutageRecorder, IdleSessionsService, StepMetrics],
  exports: [DeliveryService, SessionStarter],
})
export class DeliveryModule {}
