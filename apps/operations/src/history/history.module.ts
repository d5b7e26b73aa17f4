import { Module } from '@nestjs/common';
import { SessionsModule } from '@umbra/sessions';
import { HistoryController } from './history.controller';
import { HistoryService } from './history.service';

@Module({
  imports: [SessionsModule],
  controllers: [HistoryController],
  providers: [HistoryService],
})
export class HistoryModule {}
