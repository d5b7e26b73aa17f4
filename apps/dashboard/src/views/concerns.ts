import { href } from '../address';
import { counted, moment, whole } from '../format';
import type { Status } from '../live/feed';

/** Something that is wrong, and what the person on duty should do about it. */
export interface Concern {
  readonly urgent: boolean;
  readonly what: string;
  readonly advice: string;
  readonly link?: readonly [label: string, to: string];
}

export const LAGGING_SECONDS = 30;
const SLOW_MS = 1000;

export const SERVICE_DESCRIPTIONS: Record<string, string> = {
  selection: 'Delivers the tests',
  exposure: 'Keeps items from overuse',
  calibration: 'Calibrates new items',
  security: 'Watches for leaks',
  operations: 'Keeps these counts',
};

/** How far a service has come with rebuilding its state, in percent. Null if it is not rebuilding. */
export function rebuildPercent(rebuilds: Status['rebuilds'], service: string): number | null {
  const own = rebuilds.filter(({ consumer }) => consumer === service);
  if (own.length === 0) return null;
  const read = own.reduce((sum, { eventsRead }) => sum + eventsRead, 0);
  const total = own.reduce((sum, { eventsTotal }) => sum + eventsTotal, 0);
  return total === 0 ? 0 : Math.floor((100 * read) / total);
}

export function concernsOf({
  services,
  databaseProblem,
  warnings,
  rebuilds,
  parkedEvents,
  rolledBackAt,
  programs,
  p99Ms,
}: Status): Concern[] {
  const CALL = 'Call whoever runs the servers';
  const isDelivering =
    databaseProblem === null &&
    services.some(
      ({ name, running, problem }) => name === 'selection' && running && problem === null,
    );
  // Advice says "Tests go on" only while no other problem is stopping the tests.
  const goOn = isDelivering ? 'Tests go on. ' : '';
  const concerns: Concern[] = [];
  if (databaseProblem !== null)
    concerns.push({
      urgent: true,
      what: `No answers can be recorded. ${databaseProblem}`,
      advice: `${CALL} now. Test takers wait, and none is counted as idle.`,
    });
  // Services that share a process share its problem, and all share the database's.
  for (const problem of new Set(services.map((service) => service.problem))) {
    if (problem === null || databaseProblem !== null) continue;
    const names = services.filter((service) => service.problem === problem).map(({ name }) => name);
    concerns.push({
      urgent: names.includes('selection'),
      what: `Not ready: ${names.join(', ')}. ${problem}`,
      advice: `${CALL} if it lasts.`,
    });
  }
  for (const what of warnings) concerns.push({ urgent: false, what, advice: `${goOn}${CALL}.` });
  // Without the database, a service that runs cannot send its heartbeat.
  for (const { name, running, lagSeconds } of databaseProblem === null ? services : []) {
    const urgent = name === 'selection';
    const rebuilt = rebuildPercent(rebuilds, name);
    if (!running)
      concerns.push({
        urgent,
        what: urgent ? 'No tests can be delivered.' : `The ${name} service is not running.`,
        advice: urgent
          ? `${CALL} now: the selection service is down.`
          : `${goOn}${CALL}, to start it again.`,
      });
    else if (rebuilt !== null)
      concerns.push({
        urgent,
        what: `The ${name} service is rebuilding its state from the log, and is ${rebuilt}% done.`,
        advice: `${goOn}Its figures are incomplete until it finishes, which it does by itself.`,
      });
    else if (Number(lagSeconds) > LAGGING_SECONDS)
      concerns.push({
        urgent,
        what: `The ${name} service is ${whole(lagSeconds)} seconds behind.`,
        advice: `${goOn}${CALL} if it does not catch up.`,
      });
  }
  if (Number(p99Ms) > SLOW_MS)
    concerns.push({
      urgent: true,
      what: 'Some test takers wait over a second for their next item.',
      advice: `${CALL}: selection needs more capacity.`,
    });
  if (rolledBackAt !== null)
    concerns.push({
      urgent: true,
      what: `The database went back in time at ${moment(rolledBackAt)}, and lost its newest events.`,
      advice: `${goOn}Some answers must be sent again, and some decisions made again.`,
      link: ['See what was lost', href('rollbacks')],
    });
  if (parkedEvents > 0)
    concerns.push({
      urgent: false,
      what: `${counted(parkedEvents, 'event')} could not be processed.`,
      advice: 'No answer is lost. Pass the list on to an engineer.',
      link: ['See the events', href('parked')],
    });

  for (const {
    id,
    failure,
    warning,
    openAlerts: { item, examinee },
  } of programs) {
    const link = ['Open the alerts', href('programs', id, 'alerts')] as const;
    if (item > 0)
      concerns.push({
        urgent: true,
        what: `${counted(item, 'item')} in ${id} may have leaked or changed.`,
        advice: 'Read the evidence, and quarantine if in doubt.',
        link,
      });
    if (examinee > 0)
      concerns.push({
        urgent: false,
        what: `${counted(examinee, 'test')} in ${id} ${examinee === 1 ? 'looks' : 'look'} unusual.`,
        advice: 'Review when you can. No score is changed.',
        link,
      });
    if (warning !== undefined)
      concerns.push({
        urgent: false,
        what: `The files of ${id} are read otherwise today than when they were published.`,
        advice:
          'Tests go on with the published meaning, which may be wrong. Tell its psychometrician.',
        link: ['See what differs', href('programs')],
      });
    if (failure !== null)
      concerns.push({
        urgent: false,
        what: `The newest version of ${id} could not be opened.`,
        advice: 'Tell the psychometrician who published it.',
        link: ['See the versions', href('programs')],
      });
  }
  return concerns.sort((a, b) => Number(b.urgent) - Number(a.urgent));
}
