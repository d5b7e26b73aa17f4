import { Module } from '@nestjs/common';
import { TypeOrmModule } from '@nestjs/typeorm';
import { ItemCount } from './item-count.entity';
import { ItemViews } from './item-views.entity';
import { SessionCount } from './session-count.entity';
import { UndecidedAlert } from './undecided-alert.entity';
import { CountsConsumer } from './counts.consumer';
import { CountsService } from './counts.service';
import { TestRateService } from './test-rate.service';

@Module({
  imports: [TypeOrmModule.forFeature([SessionCount, ItemCount, ItemViews, UndecidedAlert])],
  providers: [CountsConsumer, CountsService, TestRateService],
  exports: [CountsService, TestRateService],
})
export class CountsModule {}
