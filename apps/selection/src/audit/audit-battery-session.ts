import {
  candidateSubtests,
  expectedInformation,
  mostInformative,
  subtestPriors,
  type Battery,
  type GivenSubtest,
} from '@umbra/battery';
import { contentViolations } from '@umbra/blueprint';
import { readStream, type Sql } from '@umbra/event-store';
import { streams } from '@umbra/events';
import type { Prior } from '@umbra/irt';
import { evolve, initialState, isNearlyEqual, type Session } from '@umbra/session-record';
import { readBatterySession, type BatterySession, type ProgramVersions } from '@umbra/sessions';
import { givenSubtestOf } from '../batteries/given-subtest';
import { TOLERANCE } from './estimates';

type Subtest = BatterySession['subtests'][number];

interface Candidate {
  readonly program: string;
  readonly information: number;
}

export interface BatteryAudit {
  readonly id: string;
  readonly battery: string;
  readonly batteryVersion: number;
  /** The priors and the information are derived, and not the recorded ones. */
  readonly subtests: readonly {
    readonly position: number;
    readonly program: string;
    readonly sessionId: string;
    readonly prior: Prior;
    readonly candidates: readonly Candidate[];
  }[];
  /** Empty if it passes. The subtests' sessions have audits of their own. */
  readonly faults: readonly string[];
}

/**
 * Derives each subtest's prior and the order again, from the earlier subtests' responses as they
 * stood then. The recorded shadow tests stand in for the solver. Null if there is no such battery session.
 */
export async function auditBatterySession(
  sql: Sql,
  versions: ProgramVersions,
  id: string,
): Promise<BatteryAudit | null> {
  const found = await readBatterySession(sql, id);
  if (!found) return null;
  const { session, battery } = found;
  const histories = await Promise.all(
    session.subtests.map(({ sessionId }) => statesOf(sql, sessionId)),
  );

  const faults: string[] = [];
  const subtests: BatteryAudit['subtests'][number][] = [];
  for (const [k, subtest] of session.subtests.entries()) {
    const { program, sessionId, sessionVersions } = subtest;
    const fault = (text: string): void => void faults.push(`Subtest ${k + 1}: ${text}.`);
    const started = histories[k].at(0);
    const earlier = histories.slice(0, k).map((states, j) => states.at(sessionVersions[j] - 1));
    if (started?.program !== program || !battery.programs.includes(program)) {
      fault("its session is not one of the battery's program");
      break;
    }
    if (!earlier.every((state): state is Session => Boolean(state?.ending))) {
      fault('it started before the earlier subtests had ended');
      break;
    }

    const given = await Promise.all(
      earlier.map(async (one) => givenSubtestOf(battery, one, await versions.ofSession(one))),
    );
    const priors = subtestPriors(battery, given);
    const prior = priors[battery.programs.indexOf(program)];
    const ownPrior = (await versions.ofSession(started)).program.settings.prior;
    checkPriors(battery, subtest, started, { prior, ownPrior }, fault);
    const context = { versions, battery, priors, pool: session.options.pool };
    const candidates = await deriveCandidates(context, subtest, fault);
    checkOrder(battery, given, subtest, candidates, fault);
    subtests.push({ position: k + 1, program, sessionId, prior, candidates });
  }
  return { id, battery: session.battery, batteryVersion: battery.version, subtests, faults };
}

/** A session's state after each of its events. */
async function statesOf(sql: Sql, id: string): Promise<Session[]> {
  const states: Session[] = [];
  for (const event of await readStream(sql, streams.session(id))) {
    const before = states.at(-1);
    if (before) states.push(evolve(before, event));
    else if (event.type === 'SessionStarted')
      states.push(initialState(id, event.program, event.data));
  }
  return states;
}

function checkPriors(
  { scoring }: Battery,
  subtest: Subtest,
  { start }: Session,
  { prior, ownPrior }: Record<'prior' | 'ownPrior', Prior>,
  fault: (text: string) => void,
): void {
  if (!isNearlyEqual(subtest.prior, prior, TOLERANCE))
    fault('its prior does not follow from the earlier subtests');
  if (!isNearlyEqual(start.selectionPrior ?? start.prior, prior, TOLERANCE))
    fault('its items were selected under another prior');
  if (!isNearlyEqual(start.prior, scoring === 'own' ? ownPrior : prior, TOLERANCE))
    fault(`it is scored under another prior than "scoring: ${scoring}" gives`);
}

async function deriveCandidates(
  {
    versions,
    battery,
    priors,
    pool,
  }: {
    versions: ProgramVersions;
    battery: Battery;
    priors: readonly Prior[];
    pool?: string | null;
  },
  { candidates }: Subtest,
  fault: (text: string) => void,
): Promise<Candidate[]> {
  const derived: Candidate[] = [];
  for (const { program: id, programVersion, shadowTest, information: recorded } of candidates) {
    const subtest = battery.programs.indexOf(id);
    const program = (await versions.version(id, programVersion)).forPool(pool)?.program;
    if (!program || subtest < 0 || shadowTest.some((item) => item >= program.items.length)) {
      fault(`the shadow test of "${id}" is not from the battery's programs`);
      continue;
    }
    if (contentViolations(program.blueprint, shadowTest).length > 0)
      fault(`the shadow test of "${id}" breaks the blueprint`);
    const information = expectedInformation(battery, subtest, program, shadowTest, priors[subtest]);
    if (!isNearlyEqual(information, recorded, TOLERANCE))
      fault(`the information of "${id}" does not follow from its shadow test`);
    derived.push({ program: id, information });
  }
  return derived;
}

function checkOrder(
  battery: Battery,
  given: readonly GivenSubtest[],
  { program }: Subtest,
  candidates: readonly Candidate[],
  fault: (text: string) => void,
): void {
  const left = candidateSubtests(
    battery,
    given.map(({ subtest }) => subtest),
  ).map((subtest) => battery.programs[subtest]);
  const compared = candidates.map((candidate) => candidate.program);
  if (left.length > 1 && !isNearlyEqual(compared, left, 0))
    return fault('not all the remaining subtests were compared');
  const due = left.length > 1 ? mostInformative(candidates).program : left.at(0);
  if (due !== program) fault(due ? `"${due}" should have come next` : 'no subtest was left');
}
