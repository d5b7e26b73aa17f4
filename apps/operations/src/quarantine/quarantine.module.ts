import { Module } from '@nestjs/common';
import { ProgramAnalysisModule } from '../analysis/program-analysis.module';
import { ProgramsModule } from '../programs/programs.module';
import { AutoQuarantineService } from './auto-quarantine.service';
import { QuarantineForecastService } from './quarantine-forecast.service';
import { QuarantineController } from './quarantine.controller';
import { QuarantineService } from './quarantine.service';

@Module({
  imports: [ProgramsModule, ProgramAnalysisModule],
  controllers: [QuarantineController],
  providers: [QuarantineService, QuarantineForecastService, AutoQuarantineService],
})
export class QuarantineModule {}
