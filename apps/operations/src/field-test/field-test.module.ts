import { Module } from '@nestjs/common';
import { CountsModule } from '../counts/counts.module';
import { DifModule } from '../dif/dif.module';
import { ProgramsModule } from '../programs/programs.module';
import { ReportsModule } from '../reports/reports.module';
import { DataReviewController } from './data-review.controller';
import { FieldTestController } from './field-test.controller';
import { FieldTestService } from './field-test.service';
import { PromotionService } from './promotion.service';
import { ReviewTableService } from './review-table.service';
import { ReviewService } from './review.service';
import { RoundsService } from './rounds.service';

@Module({
  imports: [ProgramsModule, CountsModule, DifModule, ReportsModule],
  controllers: [FieldTestController, DataReviewController],
  providers: [FieldTestService, PromotionService, ReviewService, ReviewTableService, RoundsService],
  exports: [FieldTestService],
})
export class FieldTestModule {}
