import { Module } from '@nestjs/common';
import { SessionsModule } from '@umbra/sessions';
import { BatterySessionsModule } from './batteries/battery-sessions.module';
import { CatModule } from './cat/cat.module';
import { ProgramsModule } from './programs/programs.module';
import { DeliveryModule } from './sessions/delivery.module';

/**
 * Runs test sessions: it records each response, and answers with the next item.
 *
 * It has no consumers. It reads what it needs straight from the log, so it never waits for
 * another service or for Kafka.
 */
@Module({
  imports: [
    // The published programs, and what the other services have last said about them.
    ProgramsModule,
    // Starts, answers, replacements and ends.
    DeliveryModule,
    // The commands that need no solver: late scores, invalidation, pauses and reopening.
    SessionsModule,
    // The 1EdTech CAT routes, over the same sessions.
    CatModule,
    // Battery sessions, whose subtests are ordinary sessions.
    BatterySessionsModule,
  ],
})
export class SelectionModule {}
