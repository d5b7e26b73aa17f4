import { Module } from '@nestjs/common';
import { SessionsModule } from '@umbra/sessions';
import { ProgramsModule } from '../programs/programs.module';
import { DeliveryModule } from '../sessions/delivery.module';
import { SolverModule } from '../solver/solver.module';
import { BatterySessionsController } from './battery-sessions.controller';
import { BatterySessionsService } from './battery-sessions.service';
import { SubtestChooser } from './subtest-chooser.service';
import { SubtestStarter } from './subtest-starter.service';

@Module({
  imports: [DeliveryModule, ProgramsModule, SessionsModule, SolverModule],
  controllers: [BatterySessionsController],
  providers: [BatterySessionsService, SubtestChooser, SubtestStarter],
})
export class BatterySessionsModule {}
