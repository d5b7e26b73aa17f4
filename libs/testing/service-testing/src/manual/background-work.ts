// What services do by themselves, a module test does by these calls. Each call reaches all the
// services that the test's file has started with `startModules`.
import { setTimeout } from 'node:timers/promises';
import { rebuildsInProgress, type Database } from '@umbra/event-store';
import type { ManualJobs } from './manual-jobs';
import type { ManualScheduler } from './manual-scheduler';
import type { ManualTransport } from './manual-transport';
import { moveClocks } from './test-clock';

export interface BackgroundWork {
  readonly database: Database;
  readonly transport: ManualTransport;
  readonly jobs: ManualJobs;
  readonly scheduler: ManualScheduler;
}

const MAX_ROUNDS = 200;
/** Longer than any consumer holds its output back, and than selection caches what they publish. */
const SETTLING_SECONDS = 6;

const processes = new Set<BackgroundWork>();
let lastCall: Promise<unknown> = Promise.resolve();

/** Gives the function that takes the process out again. */
export function register(work: BackgroundWork): () => void {
  processes.add(work);
  return () => processes.delete(work);
}

/** Runs the consumers and the jobs that are due, until none has work left. No time passes. */
export async function drain(): Promise<void> {
  await inTurn(drainAll);
}

/** Moves the clocks on, with a heartbeat in each second, and then drains. */
export async function passTime(seconds: number): Promise<void> {
  await inTurn(() => passAndDrain(seconds));
}

/** Drains and lets time pass, until all that follows from the log has happened. */
export function settle(): Promise<void> {
  return inTurn(async () => {
    await drainAll();
    for (let round = 0; await passAndDrain(SETTLING_SECONDS); round++)
      if (round === MAX_ROUNDS) throw new Error('The services do not come to rest.');
  });
}

/** For a request or a command that itself waits for a job: drains until it has ended. */
export async function whileDraining<T>(request: Promise<T>): Promise<T> {
  const ended = request.then(
    () => true,
    () => true,
  );
  while (!(await Promise.race([ended, setTimeout(100, false)]))) await drain();
  return request;
}

/** Tests may publish side by side, and two drains would each miss the work that the other holds. */
function inTurn<T>(work: () => Promise<T>): Promise<T> {
  const call = lastCall.then(work);
  lastCall = call.catch(() => undefined);
  return call;
}

async function passAndDrain(seconds: number): Promise<boolean> {
  const beat = async (): Promise<void> => {
    for (const { scheduler } of processes) await scheduler.runChecks();
  };
  // A gap between two heartbeats counts as an outage, so one jump would not do.
  await beat();
  for (let left = seconds; left > 0; left--) {
    await moveClocks(Math.min(left, 1));
    await beat();
  }
  return drainAll();
}

/** Returns whether there was any work. */
async function drainAll(): Promise<boolean> {
  for (let round = 0; ; round++) {
    const before = await endsOfLogs();
    const busy: string[] = [];
    for (const { database, transport, jobs, scheduler } of processes) {
      await scheduler.runSearches();
      busy.push(...(await jobs.runDue()), ...(await transport.deliver()));
      busy.push(...(await rebuildsInProgress(database)).map(({ consumer }) => consumer));
    }
    if (busy.length === 0 && before === (await endsOfLogs())) return round > 0;
    if (round === MAX_ROUNDS) throw new Error(`These do not come to rest: ${busy.join(', ')}.`);
  }
}

async function endsOfLogs(): Promise<string> {
  const ends = [...processes].map(({ database }) =>
    database.query('SELECT max(position) FROM events'),
  );
  return JSON.stringify(await Promise.all(ends));
}
