import { Module } from '@nestjs/common';
import { ProgramAnalysisModule } from '../analysis/program-analysis.module';
import { ExposureReportsModule } from '../exposure/exposure-reports.module';
import { ProgramsModule } from '../programs/programs.module';
import { AutoQuarantineService } from './auto-quarantine.service';
import { QuarantineCostService } from './quarantine-cost.service';
import { QuarantineForecastService } from './quarantine-forecast.service';
import { QuarantineController } from './quarantine.controller';
import { QuarantineService } from './quarantine.service';

@Module({
  imports: [ProgramsModule, ProgramAnalysisModule, ExposureReportsModule],
  controllers: [QuarantineController],
  providers: [
    QuarantineService,
    QuarantineForecastService,
    QuarantineCostService,
    AutoQuarantineService,
  ],
  exports: [QuarantineCostService],
})
export class QuarantineModule {}
