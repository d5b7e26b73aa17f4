import { Module } from '@nestjs/common';
import { TypeOrmModule } from '@nestjs/typeorm';
import { FieldTestEstimate } from '@umbra/read-models';
import { BankStateService } from './bank-state.service';
import { EditionWarningsService } from './edition-warnings.service';
import { FolderPublisher } from './folder-publisher.service';
import { ProgramHistoryService } from './program-history.service';
import { ProgramsController } from './programs.controller';
import { Publisher } from './publisher.service';
import { SectionPublisherService } from './section-publisher.service';
import { ValidationService } from './validation.service';
import { VersionChangesService } from './version-changes.service';
import { VersionCheckService } from './version-check.service';
import { WarmUpService } from './warm-up.service';

@Module({
  imports: [TypeOrmModule.forFeature([FieldTestEstimate])],
  controllers: [ProgramsController],
  providers: [
    Publisher,
    FolderPublisher,
    ProgramHistoryService,
    BankStateService,
    VersionChangesService,
    ValidationService,
    VersionCheckService,
    WarmUpService,
    EditionWarningsService,
    SectionPublisherService,
  ],
  exports: [
    Publisher,
    VersionChangesService,
    ProgramHistoryService,
    BankStateService,
    ValidationService,
    EditionWarningsService,
  ],
})
export class ProgramsModule {}
