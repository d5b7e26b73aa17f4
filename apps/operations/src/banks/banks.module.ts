import { Module } from '@nestjs/common';
import { ProgramAnalysisModule } from '../analysis/program-analysis.module';
import { FieldTestModule } from '../field-test/field-test.module';
import { ProgramsModule } from '../programs/programs.module';
import { QuarantineModule } from '../quarantine/quarantine.module';
import { BankItemsService } from './bank-items.service';
import { BanksController } from './banks.controller';
import { HistoryImportService } from './history-import.service';
import { ItemHistoryService } from './item-history.service';
import { RetirementService } from './retirement.service';
import { ViewLimitService } from './view-limit.service';

@Module({
  imports: [ProgramsModule, ProgramAnalysisModule, FieldTestModule, QuarantineModule],
  controllers: [BanksController],
  providers: [
    BankItemsService,
    ItemHistoryService,
    RetirementService,
    ViewLimitService,
    HistoryImportService,
  ],
  exports: [ViewLimitService],
})
export class BanksModule {}
