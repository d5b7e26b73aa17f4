export { RETRY_MS, Scheduler, type RepeatOptions, type RepeatingTask } from './scheduler';
