import { COMMANDS, runModelTest, type Totals } from '@umbra/model-test';
import { startTestServer } from '@umbra/service-testing';
import { startSystem } from '../model-test/system';
import { detail, report } from './report';

const SESSIONS = Number(process.env.UMBRA_MODEL_SESSIONS ?? 5000);
const DECKS = 3;

/** The model-based test at length. UMBRA_MODEL_SEED starts it at another seed, such as one that failed, and UMBRA_MODEL_SESSIONS sets its length. */
export async function model(): Promise<void> {
  const server = await startTestServer();
  // The services' harness expects what Jest gives a worker.
  Object.assign(process.env, { UMBRA_TEST_SERVERS: server.url, JEST_WORKER_ID: '1' });
  Object.assign(globalThis, { keptBetweenFiles: new Map() });
  const all: Totals[] = [];
  const sum = (count: (totals: Totals) => number): number =>
    all.reduce((total, one) => total + count(one), 0);
  const faults: string[] = [];
  try {
    const first = Number(process.env.UMBRA_MODEL_SEED ?? 100);
    for (let seed = first; sum(({ sessions }) => sessions) < SESSIONS && faults.length < 3; seed++)
      await runModelTest({ seed, runs: 1, decks: DECKS, startSystem }).then(
        (totals) => {
          if (all.push(totals) % 10 === 0) detail(`${sum((one) => one.sessions)} sessions so far`);
        },
        (error: Error) => {
          faults.push(error.message);
          console.log(error.message);
        },
      );
  } finally {
    await server.stop();
  }

  const sessions = sum((one) => one.sessions);
  report(
    `${faults.length} faults in ${sessions} sessions`,
    `none in ${SESSIONS}`,
    faults.length === 0,
  );
  const [rarest] = COMMANDS.map(({ route }) => ({
    route,
    count: sum(({ accepted }) => accepted.get(route) ?? 0),
  })).sort((a, b) => a.count - b.count);
  report(
    `the rarest of ${COMMANDS.length} commands, ${rarest.route}, was accepted ${rarest.count} times`,
    'at least once',
    rarest.count > 0,
  );
  detail(
    `${all.length} runs with ${sum((one) => one.requests)} commands, of which ${sum((one) => one.repeats)} were repeats and ${sum((one) => one.refusals)} were refused`,
  );
  detail(`${sum((one) => one.sessionsInSharedBank)} sessions were in a bank of two programs`);
}
