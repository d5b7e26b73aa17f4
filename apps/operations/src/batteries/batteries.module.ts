import { Module } from '@nestjs/common';
import { SessionsModule } from '@umbra/sessions';
import { BatteriesController } from './batteries.controller';
import { BatteryPublisher } from './battery-publisher.service';
import { BatteryRecordsService } from './battery-records.service';

@Module({
  imports: [SessionsModule],
  controllers: [BatteriesController],
  providers: [BatteryPublisher, BatteryRecordsService],
})
export class BatteriesModule {}
