import { Module } from '@nestjs/common';
import { ProgramAnalysisModule } from '../analysis/program-analysis.module';
import { CountsModule } from '../counts/counts.module';
import { ExposureReportsModule } from '../exposure/exposure-reports.module';
import { FieldTestModule } from '../field-test/field-test.module';
import { ProgramsModule } from '../programs/programs.module';
import { QuarantineModule } from '../quarantine/quarantine.module';
import { BankForecastService } from './bank-forecast.service';
import { BankItemsService } from './bank-items.service';
import { BanksController } from './banks.controller';
import { HistoryImportService } from './history-import.service';
import { ItemHistoryService } from './item-history.service';
import { RetirementService } from './retirement.service';
import { ViewLimitService } from './view-limit.service';

@Module({
  imports: [
    CountsModule,
    ExposureReportsModule,
    ProgramsModule,
    ProgramAnalysisModule,
    FieldTestModule,
    QuarantineModule,
  ],
  controllers: [BanksController],
  providers: [
    BankItemsService,
    ItemHistoryService,
    BankForecastService,
    RetirementService,
    ViewLimitService,
    HistoryImportService,
  ],
  exports: [ViewLimitService],
})
export class BanksModule {}
