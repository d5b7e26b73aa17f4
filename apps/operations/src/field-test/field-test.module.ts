import { Module } from '@nestjs/common';
import { ProgramAnalysisModule } from '../analysis/program-analysis.module';
import { CountsModule } from '../counts/counts.module';
import { DifModule } from '../dif/dif.module';
import { ExposureReportsModule } from '../exposure/exposure-reports.module';
import { ProgramsModule } from '../programs/programs.module';
import { ReportsModule } from '../reports/reports.module';
import { DataReviewController } from './data-review.controller';
import { FieldTestForecastService } from './field-test-forecast.service';
import { FieldTestController } from './field-test.controller';
import { FieldTestService } from './field-test.service';
import { PromotionService } from './promotion.service';
import { ReviewTableService } from './review-table.service';
import { ReviewService } from './review.service';
import { RoundsService } from './rounds.service';

@Module({
  imports: [
    ProgramAnalysisModule,
    ExposureReportsModule,
    ProgramsModule,
    CountsModule,
    DifModule,
    ReportsModule,
  ],
  controllers: [FieldTestController, DataReviewController],
  providers: [
    FieldTestForecastService,
    FieldTestService,
    PromotionService,
    ReviewService,
    ReviewTableService,
    RoundsService,
  ],
  exports: [FieldTestService],
})
export class FieldTestModule {}
