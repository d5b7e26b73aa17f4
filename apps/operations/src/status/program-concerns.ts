import type { Output, routes } from '@umbra/api';
import { abbreviatedList, counted } from '@umbra/tables';

type Status = Output<typeof routes.getStatus>;
type Program = Status['programs'][number];
type Concern = Status['concerns'][number];
type Finding = Omit<Concern, 'program'> | false;

/** Items beyond so many share one concern, so that a large leak does not bury the rest. */
const MOST_NAMED = 5;

export function programConcerns(program: Program): Concern[] {
  return [
    ...onItems(program),
    onAnswerKeys(program),
    onGroups(program),
    onScreening(program),
    onAreas(program),
    onViewLimit(program),
    ...onVersions(program),
    ...onTests(program),
  ].flatMap((finding) => (finding ? { ...finding, program: program.id } : []));
}

function onItems({ id, openAlerts, undecidedAlerts, flaggedItemsInUse }: Program): Finding[] {
  const leaked = flaggedItemsInUse.filter(({ kind }) => kind === 'compromise');
  const others = flaggedItemsInUse.filter(({ kind }) => kind !== 'compromise');
  const inUse = (items: typeof leaked, urgent: boolean, fault: string, advice: string): Finding[] =>
    items.length > MOST_NAMED
      ? [
          {
            kind: 'flagged-item-in-use',
            urgent,
            what: `${counted(items.length, 'item')} in ${id} have ${fault}, and are still in use: ${abbreviatedList(items.map(({ itemId }) => itemId))}.`,
            advice,
          },
        ]
      : items.map(({ itemId, alertId }) => ({
          kind: 'flagged-item-in-use',
          urgent,
          alertId,
          what: `Item ${itemId} in ${id} has ${fault}, and is still in use.`,
          advice,
        }));
  const acknowledged = undecidedAlerts.item - openAlerts.item;
  return [
    ...inUse(leaked, true, 'a confirmed leak', 'Quarantine what has leaked.'),
    undecidedAlerts.item > 0 && {
      kind: 'item-alerts',
      urgent: true,
      what: `${counted(undecidedAlerts.item, 'alert')} in ${id} ${undecidedAlerts.item === 1 ? 'says' : 'say'} that an item may have leaked or changed.${acknowledged > 0 ? ` ${counted(acknowledged, 'is', 'are')} acknowledged, and not yet decided.` : ''}`,
      advice: 'Read the evidence, quarantine if in doubt, and confirm or dismiss.',
    },
    ...inUse(
      others,
      false,
      'a confirmed fault',
      'The remedy is a quarantine, a correction, or a version with new parameters.',
    ),
  ];
}

function onAnswerKeys({ id, keyDisagreements }: Program): Finding {
  if (!keyDisagreements) return false;
  const total = keyDisagreements.reduce((sum, { responses }) => sum + responses, 0);
  const items = keyDisagreements.map(({ itemId, responses }) => `${itemId} (${responses})`);
  return {
    kind: 'key-disagreements',
    urgent: false,
    what: `${counted(total, 'score')} from the platform in ${id} ${total === 1 ? 'disagrees' : 'disagree'} with the answer key, on ${items.length === 1 ? 'item' : 'items'} ${abbreviatedList(items)}.`,
    advice:
      "The platform's scores count. To let the right key decide, correct an operational item with it. If the program's key is wrong, publish a version that mends it.",
  };
}

/** A program whose window is over exposes no more items, and would otherwise be a concern for good. */
function isOver({ availability }: Program): boolean {
  const opensLater = availability?.open && Date.parse(availability.opensAt ?? '') > Date.now();
  return availability?.takesSessions === false && !opensLater;
}

function onViewLimit(program: Program): Finding {
  const { id, overViewLimit } = program;
  if (!overViewLimit || isOver(program)) return false;
  return {
    kind: 'view-limit',
    urgent: false,
    what: `${id} still uses ${counted(overViewLimit.length, 'item')} past the limit on views, since a blueprint cannot be met without: ${abbreviatedList(overViewLimit)}.`,
    advice: 'Its psychometrician can add items, or raise exposure.maxViews.',
  };
}

function onAreas(program: Program): Finding {
  const { id, shortAreas } = program;
  if (isOver(program)) return false;
  if (shortAreas === null)
    return {
      kind: 'short-areas',
      urgent: false,
      what: `The content areas of ${id} have not been checked yet.`,
      advice: 'That takes a moment. Call whoever runs the servers if it lasts.',
    };
  if (shortAreas.length === 0) return false;
  const [{ label, load, pool }] = shortAreas;
  const worst = `“${label}”${pool ? ` in the pool ${pool}` : ''}, ${load === null ? 'with no item left' : `at ${Math.round(100 * load)}% load`}`;
  return {
    kind: 'short-areas',
    urgent: false,
    pool,
    what:
      shortAreas.length === 1
        ? `A content area of ${id} has too few items for the exposure target: ${worst}.`
        : `${shortAreas.length} content areas of ${id} have too few items for the exposure target. The worst is ${worst}.`,
    advice:
      'Some items are seen too often. Its psychometrician can add items, or raise the target.',
  };
}

function onVersions({
  id,
  liveVersion,
  warmingUp,
  failure,
  warning,
  platformParameters,
}: Program): Finding[] {
  return [
    liveVersion === null &&
      (warmingUp || failure === null) && {
        kind: 'not-live',
        urgent: false,
        what: `No test of ${id} can start: ${warmingUp ? 'it is warming up' : 'no version is current'}.`,
        advice: warmingUp
          ? 'It opens by itself when that is done.'
          : 'Make a version current once it has warmed up.',
      },
    failure !== null && {
      kind: 'failed-version',
      urgent: liveVersion === null,
      what: `The newest version of ${id} could not be opened${liveVersion === null ? ', so no test can start' : ''}.`,
      advice: 'Tell the psychometrician who published it.',
    },
    warning !== undefined && {
      kind: 'reading',
      urgent: false,
      what: `The files of ${id} are read otherwise today than when they were published.`,
      advice:
        'Tests go on with the published meaning, which may be wrong. Tell its psychometrician.',
    },
    platformParameters !== undefined && {
      kind: 'platform-parameters',
      urgent: false,
      what: `A CAT section of ${id} may expect other scores. ${platformParameters}`,
      advice:
        "Tests use the pool's parameters. Have its psychometrician publish the right ones, or the platform create the section again with them.",
    },
  ];
}

function onGroups({ id, undecidedAlerts: { group } }: Program): Finding {
  return (
    group > 0 && {
      kind: 'group-alerts',
      urgent: false,
      what: `${counted(group, 'alert on an unusual group', 'alerts on unusual groups')} in ${id} ${group === 1 ? 'waits' : 'wait'} for a decision.`,
      advice: "Read the evidence and the alerts on the group's tests. No score is changed.",
    }
  );
}

function onScreening({ id, screeningFailed }: Program): Finding {
  if (!screeningFailed) return false;
  return {
    kind: 'failed-screening',
    urgent: false,
    what: `The screening of ${id} failed, so copying, unusual groups and suspect retakes raise no alerts.`,
    advice:
      "It is tried again by itself. If this lasts, call whoever runs the servers: the security service's log has the cause.",
  };
}

function onTests({ id, undecidedAlerts: { examinee }, paused, provisional }: Program): Finding[] {
  return [
    paused > 0 && {
      kind: 'paused-tests',
      urgent: false,
      what: `${counted(paused, 'test')} in ${id} ${paused === 1 ? 'is' : 'are'} paused.`,
      advice: 'A test that is not resumed in time ends unfinished.',
    },
    examinee > 0 && {
      kind: 'examinee-alerts',
      urgent: false,
      what: `${counted(examinee, 'alert on an unusual test', 'alerts on unusual tests')} in ${id} ${examinee === 1 ? 'waits' : 'wait'} for a decision.`,
      advice: 'Review when you can. No score is changed.',
    },
    provisional > 0 && {
      kind: 'provisional-results',
      urgent: false,
      what: `${counted(provisional, 'result')} in ${id} ${provisional === 1 ? 'is' : 'are'} provisional.`,
      advice: 'Each waits for the score of a pending answer.',
    },
  ];
}
