import { z } from 'zod';
import { settingsSchema } from './settings';

type Schema = z.core.JSONSchema.BaseSchema;

const CODE = ['string', 'number'];

/** One line on each setting, for editors and for a new program's file. */
const MEANINGS: Record<string, string> = {
  codePage: 'How to read tables that are neither UTF-8 nor UTF-16, such as windows-1251',
  scaling: 'The constant D: 1.7 for parameters on the normal-ogive metric',
  columns: "What the pool's own headers mean, as {IRT_X: slope, IRT_Y: difficulty}",
  stepParameters: 'Beside a location, steps are absolute, subtracted from it or added to it',
  lowestScore: '1 where answers are coded from 1, in logs and over HTTP',
  answerKey: 'The column of itemattrib with the right options, by which Umbra scores an option',
  prior: 'The normal prior of ability. Defaults on that scale follow it, and are shown for N(0, 1)',
  estimator: 'How ability is estimated',
  'estimator.interim': 'Selects items: eap, map, mle, wle or bayes',
  'estimator.final': 'Is reported',
  'estimator.bounds': 'The range of mle and wle',
  'estimator.integration': 'Of bayes: grid or gibbs',
  selection: 'What an item is worth',
  'selection.criterion': 'fisher, posterior-fisher, bayes or kl (Kullback-Leibler)',
  start: 'Where a test starts',
  'start.regression':
    'Predicts ability for selection, as {intercept: -5, coefficients: {lastScore: 0.01}, residualSd: 0.7}',
  length: "A number or {min, max}, in place of the blueprint's row",
  stimuli: 'The same for the number of passages',
  itemsPerStimulus: 'The same for the items of a passage',
  spreadSets: 'Deal the passages or cases over this many equal stretches of the shortest test',
  format: 'adaptive, on-the-fly-mst, mst, linear-on-the-fly or linear',
  stages: 'For the two multistage formats, as [10, 10, 10]',
  designPoints: 'The abilities that mst and linear are assembled for',
  shadowTest: "Each of these overrides the format's own choice",
  'shadowTest.objective': 'A list of terms, as [{type: maximin, at: [-1, 0, 1]}]',
  'shadowTest.reassemble': 'always, never, stages, passages, positions, interval or change',
  'shadowTest.positions': 'Reassemble before these positions',
  'shadowTest.interval': 'Reassemble after every so many items',
  'shadowTest.change': 'Reassemble once the estimate has moved this far',
  'shadowTest.shared': 'Whether everyone on a route gets the same items',
  'shadowTest.count': 'Parallel shadow tests at each step, whose free items the pick is from',
  pick: 'Which item of the shadow test comes next',
  'pick.objective': 'best, least-exposed, highest or lowest',
  'pick.attribute': 'For highest and lowest',
  'pick.terms': 'A weighted sum to maximise, as [{type: exposure, weight: -1, from: 10}]',
  'pick.within': "The share of the best item's value that is nearly best",
  'pick.strata': 'Alpha-stratification',
  stopping: 'Where the length is a range',
  'stopping.se': 'Stop at this standard error',
  'stopping.seChange': 'Stop once an answer changes the standard error by less than this',
  'stopping.confidence': 'Stop at this confidence about every cut score',
  time: 'Time control, with itemtime',
  'time.limitSeconds': 'For the whole test',
  'time.control': 'With false, selection ignores the limit. A simulated test still ends at it',
  'time.caution': 'The margin, in standard errors',
  scores: 'What is reported beside the estimate',
  'scores.scale':
    'As {slope: 100, intercept: 500, round: 10, min: 200, max: 800}, or {table: [[-3, 200], [0, 520], [3, 800]]}',
  'scores.levels': 'As [{name: Fail}, {name: Pass, from: 520}]',
  'scores.referenceForm': 'Item ids, for an expected score on them',
  'scores.equateNumberCorrect': "Make the number correct comparable with the reference form's",
  'scores.equating': 'How many powers of the response probabilities are matched, and how closely',
  'scores.subscores': 'As [{name: algebra, items: AREA == "Algebra"}]',
  'scores.subscoreBands': 'Below, near or above a cut, as {cut: 520, standardErrors: 1.5}',
  'scores.incomplete':
    'Scores a test that ends early, as {minimumAnswers: 10, missing: wrong, belowMinimum: Fail}',
  exposure: 'Exposure control',
  'exposure.method': 'eligibility or sympson-hetter',
  'exposure.maxRate': 'The target for the highest rate; 1 turns control off',
  'exposure.segments': 'Cuts between ability segments',
  'exposure.fading': 'How slowly old tests are forgotten',
  'exposure.warmUp': 'Simulated examinees before the first real one',
  'exposure.maxViews': 'In a bank, an item is retired once it has been in this many tests',
  bank: 'Programs with the same bank mean the same item by the same id',
  pools: 'Parts of the pool that a session may be limited to, as {braille: BRAILLE}',
  sessions: 'Live sessions',
  'sessions.idleSeconds': 'Without a response for this long, one is abandoned',
  'sessions.pauseSeconds': 'Paused for this long, one is abandoned',
  'sessions.secondStart':
    'While an examinee has an open session: allow, resume or refuse. Or refuse-always',
  'sessions.seenItems': "avoid or exclude the items of an examinee's earlier tests",
  'sessions.wholePassages':
    "Hand out a passage's items at once, and let answers change until it is left",
  fieldTest: 'Where there is a fieldtest file',
  'fieldTest.count': 'New items in each test',
  'fieldTest.window': 'Among the last so many positions',
  'fieldTest.assignment': 'a-optimal, d-optimal, d-optimal-absolute or random',
  'fieldTest.maxResponses': 'An item is calibrated at this many',
  'fieldTest.maxRate': 'Their own exposure limit',
  'fieldTest.targetSd': 'An item is also calibrated at these posterior SDs',
  'fieldTest.prior': 'Of ln a, b, logit c and logit d',
  'fieldTest.review': 'The thresholds beyond which the data review flags an item',
  'fieldTest.review.minA': 'The least slope. Null follows scaling and the prior',
  'fieldTest.review.b': 'The range of b. Null follows the prior',
  'fieldTest.review.maxC': 'The largest lower asymptote',
  'fieldTest.review.minCorrelation': 'The least correlation of score and ability',
  'fieldTest.review.meanScore': 'The range of the mean score, as a share of the highest',
  'fieldTest.review.infit': 'The range of the infit mean square',
  'fieldTest.review.outfit': 'The range of the outfit mean square',
  'fieldTest.review.dif': 'The least class of DIF that is flagged: B or C',
  security: 'The monitors',
  'security.autoQuarantine': 'Quarantine each item that gets an alert',
  'security.falseItemAlerts': 'In 10,000 tests, over the whole pool',
  'security.honestFlagRate': 'The share of honest test takers who may be flagged',
  'security.groupVariables': 'The labels that name a centre or a school, as [centre, school]',
  'security.pairHours': 'Live, tests are compared if they started within so many hours',
  'security.groupDays': 'Live, groups and retakes are judged on the tests of so many days',
  log: 'How a response log is read',
  'log.columns': "What the log's own headers mean, as {Kandidat: examinee, Notiz: ignore}",
  'log.notGiven': 'Codes for an item that was not given, as [7, 8]',
  'log.omitted': 'Codes for an omitted answer, which gets the lowest score, as [9]',
  'log.timeUnit': 'seconds, milliseconds or minutes',
};

/** The JSON Schema of `program.yaml`. It cannot express the rules between settings, which `check` applies. */
export function settingsJsonSchema(): Schema {
  const schema = z.toJSONSchema(settingsSchema, { io: 'input', target: 'draft-7' }) as Schema;
  const describe = (node: Schema, path: string): void => {
    for (const [key, child] of Object.entries(node.properties ?? {}) as [string, Schema][]) {
      if (MEANINGS[path + key]) child.description = `${MEANINGS[path + key]}.`;
      if (['length', 'stimuli', 'itemsPerStimulus'].includes(path + key))
        child.anyOf?.push({ type: 'integer', minimum: 0 });
      if (key === 'referenceForm') child.items = { type: ['string', 'number'] as never };
      if (['log.notGiven', 'log.omitted'].includes(path + key))
        Object.assign(child, { type: ['array', ...CODE], items: { type: CODE } });
      describe(child, `${path}${key}.`);
    }
  };
  describe(schema, '');
  // A file, or a section, whose every line is a comment reads as null.
  for (const node of [schema, ...(Object.values(schema.properties ?? {}) as Schema[])])
    if (node.type === 'object') node.type = ['object', 'null'] as never;
  return { ...schema, title: 'Umbra program settings' };
}

/** Every setting at its default, with its meaning, and commented out. */
export function commentedSettings(): string {
  const line = (path: string, value: unknown, indent: string): string => {
    const text = `${indent}# ${path.split('.').at(-1)}: ${JSON.stringify(value).replaceAll('"', '').replace(/[,:]/g, '$& ')}`;
    return MEANINGS[path] ? `${text.padEnd(34)} # ${MEANINGS[path]}` : text;
  };
  return Object.entries(settingsSchema.parse({}))
    .map(([key, value]) =>
      typeof value === 'object' &&
      value !== null &&
      !Array.isArray(value) &&
      key !== 'columns' &&
      key !== 'pools'
        ? [
            `\n${key}: # ${MEANINGS[key]}`,
            ...Object.entries(value).map(([name, inner]) => line(`${key}.${name}`, inner, '  ')),
            '',
          ].join('\n')
        : line(key, value, ''),
    )
    .join('\n')
    .replaceAll('\n\n\n', '\n\n');
}
