import type { Blueprint } from '@umbra/blueprint';
import { objectiveTermsAt, type FormatChoices } from './formats';
import { rangeOf } from './reporting/scale';
import { hasStoppingRule, picksByExposure, type Settings, type ObjectiveTerm } from './settings';

type Fault = readonly [setting: string, reason: string];
type Check = readonly [holds: unknown, ...Fault];

const MAX_ROUTES = 300;

/** Finds the settings that contradict each other or the blueprint, each with the reason. */
export function designFaults(
  settings: Settings,
  choices: FormatChoices,
  blueprint: Blueprint,
): Fault[] {
  const { stages, shadowTest, pick, stopping, time, scores, exposure, format, designPoints } =
    settings;
  const { objective, reassemble, shared } = choices;
  const { length, minLength } = blueprint;
  const [staged, total] = [reassemble === 'stages', stages.reduce((sum, size) => sum + size, 0)];
  const [lowest, highest] = scores.scale ? rangeOf(scores.scale) : [-Infinity, Infinity];
  const [stops, hasCuts] = [hasStoppingRule(settings), scores.levels.length > 1];
  const sameItemsReason = `Everyone on a route of ${shadowTest.shared ? 'a shared shadow test' : `the format ${format}`} gets the same items`;
  const uncovered = Array.from({ length }, (_, k) => k + 1).find(
    (position) => objectiveTermsAt(objective, position).length === 0,
  );
  const checks: Check[] = [
    [
      exposure.maxViews !== null && settings.bank === null,
      'exposure.maxViews',
      'Items are retired from a bank, so the program needs one. Add "bank: NAME".',
    ],
    [
      staged && stages.length < 2,
      'stages',
      'A multistage test needs the lengths of at least two stages, as [10, 10, 10].',
    ],
    [
      staged && stages.length > 1 && total !== length,
      'stages',
      `They add up to ${total}, but a test has ${minLength === length ? '' : stops ? 'at most ' : `${minLength} to `}${length} items.`,
    ],
    [
      !staged && stages.length > 0,
      'stages',
      `This design reassembles "${reassemble}", so it has no stages. Use the format mst or on-the-fly-mst.`,
    ],
    [
      settings.sessions.wholePassages && ['positions', 'interval', 'change'].includes(reassemble),
      'sessions.wholePassages',
      `It reassembles before each passage, so it cannot go with reassembly by "${reassemble}".`,
    ],
    ...(['positions', 'interval', 'change'] as const).flatMap((key): Check[] => [
      [
        reassemble === key && shadowTest[key] === null,
        `shadowTest.${key}`,
        `Reassembly by "${key}" needs this setting.`,
      ],
      [
        reassemble !== key && shadowTest[key] !== null,
        `shadowTest.${key}`,
        `It has no effect where reassembly is "${reassemble}".`,
      ],
    ]),
    [
      shadowTest.positions?.some((position) => position > length),
      'shadowTest.positions',
      `A test has only ${length} items.`,
    ],
    [
      reassemble === 'passages' && blueprint.stimuli.length === 0,
      'shadowTest.reassemble',
      'No constraint is about stimuli, so the test has no passages.',
    ],
    [uncovered, 'shadowTest.objective', `No term is in force at position ${uncovered}.`],
    ...objective.flatMap((term, k) =>
      termChecks(term, hasCuts, reassemble === 'never' ? 1 : length).map(
        ([holds, reason]): Check => [
          holds && (shadowTest.objective ?? format !== 'mst'),
          'shadowTest.objective',
          `Term ${k + 1} (${term.type}) ${reason}`,
        ],
      ),
    ),

    [
      shared && !staged && reassemble !== 'never',
      'shadowTest.reassemble',
      `${sameItemsReason}, so it can be reassembled only at stages, or never.`,
    ],
    [
      shared && exposure.maxRate < 1,
      'exposure.maxRate',
      `${sameItemsReason}, so exposure cannot be controlled. Set it to 1, or use an on-the-fly format.`,
    ],
    [
      shared && picksByExposure(settings),
      pick.terms.length > 0 ? 'pick.terms' : 'pick.objective',
      `${sameItemsReason}, so exposure cannot decide the pick.`,
    ],
    [
      shared && time.limitSeconds && time.control,
      'time.control',
      `${sameItemsReason}, so it cannot follow anyone's speed. Set it to false, or use an on-the-fly format.`,
    ],
    [
      shared && stops,
      'stopping',
      `${sameItemsReason}, and only a whole route is known to meet the blueprint.`,
    ],
    [
      shared && routeCount(designPoints.length, stages.length) > MAX_ROUTES,
      'stages',
      `With these design points there would be over ${MAX_ROUTES} routes.`,
    ],

    [
      stops && minLength === length,
      'stopping',
      `Every test has ${length} items, so none can stop sooner. Give the length as a range, such as length: {min: ${Math.ceil(length / 2)}, max: ${length}}.`,
    ],
    [stops && reassemble === 'never', 'stopping', 'A test that is assembled once has one length.'],
    [
      stopping.confidence && !hasCuts,
      'stopping.confidence',
      'It needs a cut score, from scores.levels.',
    ],
    [
      pick.strata > 1 && stops && minLength < length,
      'pick.strata',
      'Each stratum gives its share of the whole test, so no stopping rule can end it sooner.',
    ],
    [pick.strata > length, 'pick.strata', `A test has only ${length} items.`],
    [
      (pick.objective === 'highest' || pick.objective === 'lowest') !== (pick.attribute !== null),
      'pick.attribute',
      'It goes with the pick objective highest or lowest, and they with it.',
    ],
    [
      settings.start.regression && shared && !staged,
      'start.regression',
      'Everyone gets the same items, so a starting ability would have no effect.',
    ],
    [
      Number(settings.start.regression?.residualSd) > settings.prior.sd,
      'start.regression.residualSd',
      `It must be on the ability scale, and so cannot exceed the prior's SD of ${settings.prior.sd}.`,
    ],
    ...(scores.equateNumberCorrect ? equatingChecks(settings, choices, blueprint) : []),
    ...candidateChecks(settings, choices),
    ...pickTermChecks(settings, length),
    [
      objective.some(({ type }) => type === 'time') && !(time.limitSeconds && time.control),
      'shadowTest.objective',
      'A time term needs time.limitSeconds, with time.control.',
    ],
    [scores.levels.length === 1, 'scores.levels', 'There must be at least two.'],
    [
      scores.levels.some(({ from }, k) =>
        k === 0 ? from !== null : from === null || from <= (scores.levels[k - 1].from ?? -Infinity),
      ),
      'scores.levels',
      'The lowest comes first, without "from". Each other one needs a "from" above the one before.',
    ],
    [
      scores.scale && (scores.scale.min ?? -Infinity) >= (scores.scale.max ?? Infinity),
      'scores.scale',
      'Its min must be below its max.',
    ],
    [
      scores.levels.some(({ from }) => from !== null && (from <= lowest || from > highest)),
      'scores.levels',
      "A cut lies outside the scale's bounds. With a scale, cuts are in its units.",
    ],
  ];
  return checks.filter(([holds]) => holds).map(([, ...fault]) => fault);
}

/** The rules for several shadow tests, and for the Sympson-Hetter method. */
function candidateChecks(
  { shadowTest, exposure, sessions }: Settings,
  { objective, reassemble }: FormatChoices,
): Check[] {
  const keepsTests = reassemble !== 'always' || sessions.wholePassages;
  const reason = `It needs new shadow tests before every item, so it cannot go with ${sessions.wholePassages ? 'sessions.wholePassages' : `reassembly "${reassemble}"`}.`;
  const slow = objective.find(isSlowToSolve);
  return [
    [shadowTest.count > 1 && keepsTests, 'shadowTest.count', reason],
    [exposure.method === 'sympson-hetter' && keepsTests, 'exposure.method', reason],
    [
      shadowTest.count > 1 && slow,
      'shadowTest.count',
      `Several shadow tests at every step are too slow with a ${slow?.type} term.`,
    ],
  ];
}

function pickTermChecks({ pick }: Settings, length: number): Check[] {
  return [
    [
      pick.terms.length > 0 && pick.objective !== 'best',
      'pick.terms',
      `They take the place of pick.objective, which is also set, to "${pick.objective}".`,
    ],
    ...pick.terms.flatMap(({ type, attribute, weight, from, to }, k): Check[] => {
      const check = (holds: boolean, reason: string): Check => [
        holds,
        'pick.terms',
        `Term ${k + 1} (${type}) ${reason}`,
      ];
      return [
        check(type === 'attribute' && attribute === null, 'needs the name of an "attribute".'),
        check(type !== 'attribute' && attribute !== null, 'takes no "attribute".'),
        check(weight === 0, 'needs a weight other than 0.'),
        check(
          type === 'exposure' && weight > 0,
          'would prefer the most exposed items. Give it a weight below 0.',
        ),
        check(from > Math.min(to ?? Infinity, length), 'is in force at no position.'),
      ];
    }),
  ];
}

function equatingChecks(
  { scores: { referenceForm } }: Settings,
  { objective, reassemble, shared }: FormatChoices,
  { minLength, length }: Blueprint,
): Check[] {
  const setting = 'scores.equateNumberCorrect';
  const slow = objective.find(isSlowToSolve);
  if (referenceForm.length === 0)
    return [[true, setting, 'It needs the items of a form, in scores.referenceForm.']];
  if (shared || reassemble === 'never')
    return [
      [
        true,
        setting,
        "It follows each examinee's estimate, so the shadow test must be their own, and must be reassembled. To match a fixed form to another, use a target-score term.",
      ],
    ];
  return [
    [
      minLength !== referenceForm.length || length !== referenceForm.length,
      setting,
      `Every test must be as long as the reference form, which has ${referenceForm.length} items, but a test has ${minLength < length ? `${minLength} to ` : ''}${length}.`,
    ],
    [
      slow,
      setting,
      `It solves each shadow test several times, which is too slow with a ${slow?.type} term.`,
    ],
  ];
}

/** These terms take far more solving than a plain sum of item values. */
function isSlowToSolve({ type }: ObjectiveTerm): boolean {
  return ['maximin', 'target-information', 'target-score', 'time'].includes(type);
}

function termChecks(
  { type, at, targets, attribute, weight, from, to }: ObjectiveTerm,
  hasCuts: boolean,
  lastAssembly: number,
): [holds: unknown, reason: string][] {
  const targeted = type === 'target-information' || type === 'target-score';
  return [
    [(targeted || type === 'maximin') && !at, 'needs the abilities "at".'],
    [['cut-score', 'difficulty', 'attribute', 'time'].includes(type) && at, 'takes no "at".'],
    [
      targeted ? at && at.length !== targets?.length : targets,
      targeted ? 'needs one of "targets" for each ability.' : 'takes no "targets".',
    ],
    [
      (type === 'attribute') !== (attribute !== null),
      type === 'attribute' ? 'needs the name of an "attribute".' : 'takes no "attribute".',
    ],
    [
      weight === 0 || (weight < 0 && type !== 'attribute'),
      `needs a weight ${type === 'attribute' ? 'other than' : 'above'} 0.`,
    ],
    [type === 'cut-score' && !hasCuts, 'needs a cut score, from scores.levels.'],
    [
      from > Math.min(to ?? Infinity, lastAssembly),
      'is never in force when a shadow test is assembled.',
    ],
  ];
}

/**
 * The number of routes of a multistage test. After the second stage, a route moves at most to the
 * neighbouring design point.
 */
function routeCount(points: number, stages: number): number {
  let ends = Array.from({ length: points }, () => 1);
  for (let stage = 2; stage < stages; stage++)
    ends = ends.map((count, k, all) => (all[k - 1] ?? 0) + count + (all[k + 1] ?? 0));
  return ends.reduce((sum, count) => sum + count);
}
