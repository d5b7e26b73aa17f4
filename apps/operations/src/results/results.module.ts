import { Module } from '@nestjs/common';
import { SessionsModule } from '@umbra/sessions';
import { ProgramAnalysisModule } from '../analysis/program-analysis.module';
import { ProgramsModule } from '../programs/programs.module';
import { CsvExportService } from './csv-export.service';
import { ResultsController } from './results.controller';
import { ResultsService } from './results.service';

@Module({
  imports: [ProgramsModule, ProgramAnalysisModule, SessionsModule],
  controllers: [ResultsController],
  providers: [ResultsService, CsvExportService],
})
export class ResultsModule {}
