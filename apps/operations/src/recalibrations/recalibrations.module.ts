import { Module } from '@nestjs/common';
import { SessionsModule } from '@umbra/sessions';
import { ProgramsModule } from '../programs/programs.module';
import { ReportsModule } from '../reports/reports.module';
import { RecalibrationPublisher } from './recalibration-publisher.service';
import { RecalibrationsController } from './recalibrations.controller';
import { RecalibrationsService } from './recalibrations.service';

@Module({
  imports: [ProgramsModule, ReportsModule, SessionsModule],
  controllers: [RecalibrationsController],
  providers: [RecalibrationsService, RecalibrationPublisher],
})
export class RecalibrationsModule {}
