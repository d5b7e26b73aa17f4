import { EventLog1797724800000 } from './1797724800000-event-log';

/** Oldest first. A released migration is never edited. */
export const MIGRATIONS = [EventLog1797724800000];
