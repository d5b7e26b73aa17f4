import { Module } from '@nestjs/common';
import { ProgramAnalysisModule } from '../analysis/program-analysis.module';
import { BankChangeService } from './bank-change.service';
import { EditionWarningsService } from './edition-warnings.service';
import { FolderPublisher } from './folder-publisher.service';
import { ProgramHistoryModule } from './program-history.module';
import { ProgramsController } from './programs.controller';
import { Publisher } from './publisher.service';
import { SectionPublisherService } from './section-publisher.service';
import { ValidationService } from './validation.service';
import { VersionChangesService } from './version-changes.service';
import { VersionCheckService } from './version-check.service';
import { WarmUpService } from './warm-up.service';

@Module({
  imports: [ProgramHistoryModule, ProgramAnalysisModule],
  controllers: [ProgramsController],
  providers: [
    Publisher,
    FolderPublisher,
    BankChangeService,
    VersionChangesService,
    ValidationService,
    VersionCheckService,
    WarmUpService,
    EditionWarningsService,
    SectionPublisherService,
  ],
  exports: [
    ProgramHistoryModule,
    Publisher,
    VersionChangesService,
    BankChangeService,
    ValidationService,
    EditionWarningsService,
  ],
})
export class ProgramsModule {}
