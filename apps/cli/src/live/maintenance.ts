import { Inbox, migrate, programIds, type Database } from '@umbra/event-store';
import { print, printJson, printTable } from '../print';
import { SERVICES, withDatabase, type LogOptions } from './system';

export function runMigrations(options: LogOptions): Promise<void> {
  return withDatabase(options, 'any', async (database) => {
    const applied = await migrate(database);
    if (options.json) printJson({ applied });
    else
      print(applied.length > 0 ? `Applied ${applied.join(', ')}.` : 'The database is up to date.');
  });
}

export async function rebuild(
  database: Database,
): Promise<(Record<'consumer' | 'program', string> & Record<'events' | 'parked', number>)[]> {
  const rebuilt = [];
  for (const { consumers, rebuild: rebuildRest } of Object.values(SERVICES)) {
    for (const consumer of consumers) {
      for (const program of await programIds(database)) {
        let parked = 0;
        const events = await new Inbox(database, consumer, () => parked++).replay(program);
        rebuilt.push({ consumer: consumer.name, program, events, parked });
      }
    }
    await rebuildRest?.(database);
  }
  return rebuilt;
}

export function replay(options: LogOptions): Promise<void> {
  return withDatabase(options, 'current', async (database) => {
    const rebuilt = await rebuild(database);
    if (options.json) printJson({ rebuilt });
    else
      printTable([
        ['Consumer', 'Program', 'Events', 'Parked'],
        ...rebuilt.map(({ consumer, program, events, parked }) => [
          consumer,
          program,
          events,
          parked,
        ]),
      ]);
  });
}
