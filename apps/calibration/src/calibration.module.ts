import { Module } from '@nestjs/common';
import { TypeOrmModule } from '@nestjs/typeorm';
import { FieldTestItemEntity } from './field-test-item.entity';
import { CalibrationConsumer } from './journals/calibration.consumer';
import { FlaggedSessionEntity } from './journals/flagged-session.entity';
import { JournalEntryEntity } from './journals/journal-entry.entity';
import { LearnedParametersEntity } from './journals/learned-parameters.entity';
import { LearnedParametersStore } from './journals/learned-parameters.store';
import { PosteriorsPublisher } from './posteriors/posteriors.publisher';
import { RefitJob } from './posteriors/refit.job';
import { RefitsService } from './posteriors/refits.service';

/**
 * Calibrates field-test items. The consumer writes a journal for each item, which lists its
 * definitions and its responses in order. A job then computes the item's posterior from the journal.
 * It serves no routes of its own: other services read `FieldTestEstimate` in `@umbra/read-models`.
 */
@Module({
  imports: [
    TypeOrmModule.forFeature([
      FieldTestItemEntity,
      JournalEntryEntity,
      FlaggedSessionEntity,
      LearnedParametersEntity,
    ]),
  ],
  providers: [
    CalibrationConsumer,
    LearnedParametersStore,
    RefitJob,
    RefitsService,
    PosteriorsPublisher,
  ],
})
export class CalibrationModule {}
