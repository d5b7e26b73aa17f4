import { Module } from '@nestjs/common';
import { SessionsModule } from '@umbra/sessions';
import { BanksModule } from '../banks/banks.module';
import { CountsModule } from '../counts/counts.module';
import { ExposureReportsModule } from '../exposure/exposure-reports.module';
import { ProgramsModule } from '../programs/programs.module';
import { ConcernMetrics } from './concern-metrics.service';
import { FlaggedItemsService } from './flagged-items.service';
import { KeyDisagreementsService } from './key-disagreements.service';
import { ProgramStatusService } from './program-status.service';
import { StatusStreamService } from './status-stream.service';
import { SystemStatusController } from './status.controller';
import { StatusService } from './status.service';
import { UsageWarningsService } from './usage-warnings.service';

@Module({
  imports: [BanksModule, ProgramsModule, CountsModule, SessionsModule, ExposureReportsModule],
  controllers: [SystemStatusController],
  providers: [
    StatusService,
    ProgramStatusService,
    FlaggedItemsService,
    KeyDisagreementsService,
    UsageWarningsService,
    ConcernMetrics,
    StatusStreamService,
  ],
})
export class StatusModule {}
