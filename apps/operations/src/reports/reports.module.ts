import { Module } from '@nestjs/common';
import { SessionsModule } from '@umbra/sessions';
import { ProgramsModule } from '../programs/programs.module';
import { ReportsController } from './reports.controller';
import { ReportsService } from './reports.service';
import { TechnicalReportService } from './technical-report.service';

@Module({
  imports: [ProgramsModule, SessionsModule],
  controllers: [ReportsController],
  providers: [ReportsService, TechnicalReportService],
  exports: [ReportsService, TechnicalReportService],
})
export class ReportsModule {}
