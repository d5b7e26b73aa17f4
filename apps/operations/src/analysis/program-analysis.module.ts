import { Module } from '@nestjs/common';
import { ProgramHistoryModule } from '../programs/program-history.module';
import { FeasibilityService } from './feasibility.service';
import { ProgramAnalysisService } from './program-analysis.service';

@Module({
  imports: [ProgramHistoryModule],
  providers: [ProgramAnalysisService, FeasibilityService],
  exports: [ProgramAnalysisService, FeasibilityService],
})
export class ProgramAnalysisModule {}
