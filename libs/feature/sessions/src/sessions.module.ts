import { Module } from '@nestjs/common';
import { TypeOrmModule } from '@nestjs/typeorm';
import { Database, VersionCache } from '@umbra/event-store';
import type { Program, ProgramSource } from '@umbra/program';
import { ThreadPools } from '@umbra/service';
import { IncidentsController } from './commands/incidents.controller';
import { ReopeningService } from './commands/reopening.service';
import { RevisionsController } from './commands/revisions.controller';
import { SessionCommandHandler } from './commands/session-command.handler';
import { SessionRepository } from './commands/session.repository';
import { RoomsService } from './rooms/rooms.service';
import { SummaryRebuilder } from './summaries/rebuild-summaries';
import { SessionSummaryEntity } from './summaries/session-summary.entity';
import { ProgramVersions } from './versions/program-versions';

/**
 * What `selection` and `operations` share of sessions. Both serve the commands that need no solver,
 * because a platform reaches only the one, and the dashboard only the other.
 */
@Module({
  imports: [TypeOrmModule.forFeature([SessionSummaryEntity])],
  controllers: [RevisionsController, IncidentsController],
  providers: [
    SessionRepository,
    SessionCommandHandler,
    ReopeningService,
    RoomsService,
    SummaryRebuilder,
    {
      provide: ProgramVersions,
      inject: [Database, VersionCache, ThreadPools],
      useFactory: (database: Database, cache: VersionCache, threadPools: ThreadPools) => {
        // Reading a large program takes seconds, and would hold up every request of the process.
        const loader = threadPools.create<ProgramSource, Program>('program-loader.worker', {
          threads: 1,
          queue: 100,
          keep: false,
        });
        return new ProgramVersions(database, cache, (_, source) =>
          loader.runWithin(120_000, source),
        );
      },
    },
  ],
  exports: [ProgramVersions, SessionRepository, SessionCommandHandler],
})
export class SessionsModule {}
