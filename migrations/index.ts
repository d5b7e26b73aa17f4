import { EventLog1797724800000 } from './1797724800000-event-log';
import { Calibration1797811200000 } from './1797811200000-calibration';

/** Oldest first. A released migration is never edited. */
export const MIGRATIONS = [EventLog1797724800000, Calibration1797811200000];
