import { Database, Inbox, programIds } from '@umbra/event-store';
import { DataSource } from 'typeorm';
import type { Application } from '../lifecycle/application';
import { Consumers } from './consumers';
import { ProcessOptions } from '../lifecycle/options';

export interface Replayed {
  readonly consumer: string;
  readonly program: string;
  readonly events: number;
  readonly parked: number;
}

/** Rebuilds from the log all that the application's services keep. They may be running meanwhile. */
export async function replayLog(app: Application): Promise<Replayed[]> {
  const consumers = app.get(Consumers);
  // A replay takes as long as the log is long, so its statements have no time limit.
  const database = await Database.open(app.get(ProcessOptions).databaseUrl, {
    connections: 2,
    timeoutMs: 0,
    entities: app.get(DataSource).options.entities,
  });
  try {
    const replayed: Replayed[] = [];
    for (const consumer of consumers.all()) {
      for (const program of await programIds(database)) {
        let parked = 0;
        const events = await new Inbox(database, consumer, { onParked: () => parked++ }).replay(
          program,
        );
        replayed.push({ consumer: consumer.name, program, events, parked });
      }
    }
    for (const rebuildable of consumers.rebuildables()) await rebuildable.rebuild(database);
    return replayed;
  } finally {
    await database.close();
  }
}
