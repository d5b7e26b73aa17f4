import { Module } from '@nestjs/common';
import { ReportsModule } from '../reports/reports.module';
import { DifController } from './dif.controller';
import { DifService } from './dif.service';

@Module({
  imports: [ReportsModule],
  controllers: [DifController],
  providers: [DifService],
  exports: [DifService],
})
export class DifModule {}
