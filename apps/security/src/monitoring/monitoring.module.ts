import { Module } from '@nestjs/common';
import { TypeOrmModule } from '@nestjs/typeorm';
import { MonitorRegistry, MONITORS } from '@umbra/forensics';
import { ItemStatistics, SpeedStatistics } from '@umbra/read-models';
import { AlertOutbox } from './alert-outbox.service';
import { ItemMonitorState, ProgramMonitorState } from './monitor-state.entity';
import { MonitorStore } from './monitor-store.service';
import { PendingAlert } from './pending-alert.entity';
import { SecurityConsumer } from './security.consumer';
import { StatisticsPublisher } from './statistics-publisher.service';

@Module({
  imports: [
    TypeOrmModule.forFeature([
      ProgramMonitorState,
      ItemMonitorState,
      PendingAlert,
      ItemStatistics,
      SpeedStatistics,
    ]),
  ],
  providers: [
    { provide: MonitorRegistry, useFactory: () => new MonitorRegistry(MONITORS) },
    SecurityConsumer,
    MonitorStore,
    AlertOutbox,
    StatisticsPublisher,
  ],
})
export class MonitoringModule {}
