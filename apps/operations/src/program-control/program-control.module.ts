import { Module } from '@nestjs/common';
import { ProgramAnalysisModule } from '../analysis/program-analysis.module';
import { ProgramsModule } from '../programs/programs.module';
import { CurrentVersionService } from './current-version.service';
import { DifferencesService } from './differences.service';
import { OpeningTimesService } from './opening-times.service';
import { ProgramControlController } from './program-control.controller';

/** Lets staff open and close a program, choose its current version, and compare versions. */
@Module({
  imports: [ProgramsModule, ProgramAnalysisModule],
  controllers: [ProgramControlController],
  providers: [OpeningTimesService, CurrentVersionService, DifferencesService],
})
export class ProgramControlModule {}
