import type { KafkaSettings } from '@umbra/transport';
import type { Logger } from '../monitoring/logger';

/** What one process is started with. It is a class so that Nest can inject it. */
export abstract class ProcessOptions {
  /** The names of the services that the process runs. */
  abstract readonly services: readonly string[];
  abstract readonly databaseUrl: string;
  /** Without it, consumers read the log directly. */
  abstract readonly kafka: KafkaSettings | null;
  abstract readonly logger: Logger;
  /** The test takers are simulated, and the dashboard must say so. */
  abstract readonly demonstration?: boolean;
  /** Where the built worker threads and the dashboard are. By default they lie beside this code. */
  abstract readonly buildFolder?: URL;
}

/** A file that the build made, such as a worker thread's script. */
export function builtFile({ buildFolder }: ProcessOptions, name: string): URL {
  return new URL(name, buildFolder ?? import.meta.url);
}
