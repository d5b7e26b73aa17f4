import { Module } from '@nestjs/common';
import { TypeOrmModule } from '@nestjs/typeorm';
import { EligibilityPublisher } from './eligibility.publisher';
import { ExposureStateEntity } from './exposure-state.entity';
import { ExposureStateStore } from './exposure-state.store';
import { ExposureConsumer } from './exposure.consumer';

/** Keeps each item's exposure under its program's ceiling. It serves no routes of its own. */
@Module({
  imports: [TypeOrmModule.forFeature([ExposureStateEntity])],
  providers: [ExposureConsumer, ExposureStateStore, EligibilityPublisher],
})
export class ExposureModule {}
