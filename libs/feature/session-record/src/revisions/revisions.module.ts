import { Module } from '@nestjs/common';
import { Database } from '@umbra/event-store';
import type { Program, ProgramSource } from '@umbra/program';
import { ThreadPools } from '@umbra/service';
import { IncidentsController } from '../incidents/incidents.controller';
import { ProgramVersions } from '../program-versions';
import { RecordCommandHandler } from '../record-command.handler';
import { RevisionsController } from './revisions.controller';

/**
 * Late scores, invalidation, pauses and reopening. Both `selection` and `operations` serve these routes, because a
 * platform reaches only the one, and the dashboard only the other.
 */
@Module({
  controllers: [RevisionsController, IncidentsController],
  providers: [
    RecordCommandHandler,
    {
      provide: ProgramVersions,
      inject: [Database, ThreadPools],
      useFactory: (database: Database, threadPools: ThreadPools) => {
        // Reading a large program takes seconds, and would hold up every request of the process.
        const loader = threadPools.create<ProgramSource, Program>('program-loader.worker', {
          threads: 1,
          queue: 100,
          keep: false,
        });
        return new ProgramVersions(database, (_, source) => loader.runWithin(120_000, source));
      },
    },
  ],
  exports: [ProgramVersions],
})
export class RevisionsModule {}
