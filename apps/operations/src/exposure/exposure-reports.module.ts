import { Module } from '@nestjs/common';
import { TypeOrmModule } from '@nestjs/typeorm';
import { ItemStatistics, SpeedStatistics } from '@umbra/read-models';
import { ProgramAnalysisModule } from '../analysis/program-analysis.module';
import { CountsModule } from '../counts/counts.module';
import { ProgramsModule } from '../programs/programs.module';
import { EligibilityHistoryService } from './eligibility-history.service';
import { ExposureController } from './exposure.controller';
import { ExposureService } from './exposure.service';
import { ItemReportService } from './item-report.service';
import { PoolUseService } from './pool-use.service';
import { ShortAreasService } from './short-areas.service';

@Module({
  imports: [
    ProgramsModule,
    ProgramAnalysisModule,
    CountsModule,
    TypeOrmModule.forFeature([ItemStatistics, SpeedStatistics]),
  ],
  controllers: [ExposureController],
  providers: [
    ExposureService,
    EligibilityHistoryService,
    ItemReportService,
    PoolUseService,
    ShortAreasService,
  ],
  exports: [ExposureService, PoolUseService],
})
export class ExposureReportsModule {}
