import { Module } from '@nestjs/common';
import { SessionsModule } from '@umbra/sessions';
import { CorrectionJob } from './correction.job';
import { CorrectionsController } from './corrections.controller';
import { CorrectionsService } from './corrections.service';
import { ReachedSessionsService } from './reached-sessions.service';

@Module({
  imports: [SessionsModule],
  controllers: [CorrectionsController],
  providers: [CorrectionsService, CorrectionJob, ReachedSessionsService],
})
export class CorrectionsModule {}
