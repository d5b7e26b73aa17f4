import { Module } from '@nestjs/common';
import { TypeOrmModule } from '@nestjs/typeorm';
import { SessionsModule } from '@umbra/sessions';
import { ProgramAnalysisModule } from '../analysis/program-analysis.module';
import { ProgramsModule } from '../programs/programs.module';
import { AffectedSessionsService } from './affected-sessions.service';
import { AlertStatus } from './alert-status.entity';
import { AlertsController } from './alerts.controller';
import { AlertsService } from './alerts.service';
import { AnswerComparisonService } from './answer-comparison.service';

@Module({
  imports: [
    TypeOrmModule.forFeature([AlertStatus]),
    ProgramsModule,
    ProgramAnalysisModule,
    SessionsModule,
  ],
  controllers: [AlertsController],
  providers: [AlertsService, AffectedSessionsService, AnswerComparisonService],
})
export class AlertsModule {}
