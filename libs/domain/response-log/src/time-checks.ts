import type { TimeUnit } from '@umbra/program';
import { counted } from '@umbra/tables';
import { quantileSorted } from 'simple-statistics';
import { inSeconds } from './cells/durations';
import type { LogReader } from './log-reader';
import type { LogContent } from './log-content';

interface Range {
  readonly least: number;
  readonly most: number;
}

/** A log's median time in seconds: what is usual, what some tests have, and what none has. */
const USUAL_MEDIAN: Range = { least: 2, most: 300 };
export const POSSIBLE_MEDIAN: Range = { least: 0.3, most: 1200 };
const CONCEIVABLE_MEDIAN: Range = { least: 0.2, most: 3600 };
/** The same for the median ratio of a time to its item's median in `itemtime`. */
const USUAL_RATIO: Range = { least: 1 / 10, most: 10 };
const CONCEIVABLE_RATIO: Range = { least: 1 / 30, most: 30 };

const LONGEST_SECONDS = 7200;
/** Seconds since 1970 passed this in 1973. */
const TIMESTAMP = 1e8;
/** A pattern in fewer times than this may be chance. */
const ENOUGH_TIMES = 20;
/** Fewer examinees than this may all have guessed. */
const ENOUGH_TESTS = 5;
const SAMPLED_TESTS = 2000;

export interface TimeDoubt {
  readonly message: string;
  /** Whether the times would mislead the monitors, whatever the cause. */
  readonly isFatal: boolean;
  readonly row?: number;
}

interface Reading {
  readonly unit: TimeUnit;
  /** Whether the user said that the column holds item times. */
  readonly areDeclared: boolean;
}

function isWithin(value: number, { least, most }: Range): boolean {
  return value >= least && value <= most;
}

function rounded(value: number): string {
  return Number(value.toPrecision(3)).toLocaleString('en', { maximumFractionDigits: 6 });
}

/** The times of some of a log's tests. */
interface Sample {
  readonly tests: number;
  /** In ascending order. */
  readonly times: Float64Array;
  /** The same for the ratios of the times to their items' medians in `itemtime`. */
  readonly ratios: Float64Array;
  /** How often a time is below, equal to and above the one before it in its test. */
  readonly steps: { falling: number; level: number; rising: number };
}

function quantileOf(sorted: Float64Array, share: number): number {
  return quantileSorted(sorted as unknown as number[], share);
}

/** The first reason to doubt that a log's times are item times in their unit. */
export function doubtOfTimes(
  content: LogContent,
  reader: LogReader,
  reading: Reading,
): TimeDoubt | undefined {
  const sample = sampleOfTimes(content, reader);
  if (sample.tests === 0) return undefined;
  return (
    doubtOfPattern(sample, reading) ??
    doubtOfUnit(sample, reader, reading) ??
    doubtOfSpread(sample) ??
    doubtOfLongest(content, reader)
  );
}

function sampleOfTimes({ tests, responses }: LogContent, { items }: LogReader): Sample {
  const { seconds } = responses;
  const timed = [...tests.keys()].filter((test) => responses.of(test).some((k) => seconds[k] > 0));
  const step = Math.ceil(timed.length / SAMPLED_TESTS);
  const sampled = timed.filter((_, k) => k % step === 0).map((test) => responses.of(test));
  const most = sampled.reduce((sum, { length }) => sum + length, 0);
  const [times, ratios] = [new Float64Array(most), new Float64Array(most)];
  const steps = { falling: 0, level: 0, rising: 0 };
  let [timeCount, ratioCount] = [0, 0];
  for (const test of sampled) {
    let before = NaN;
    for (const k of test) {
      const time = seconds[k];
      if (time === 0) continue;
      const { medianSeconds } = items[responses.items[k]];
      times[timeCount++] = time;
      if (medianSeconds !== undefined) ratios[ratioCount++] = time / medianSeconds;
      if (time < before) steps.falling++;
      else if (time > before) steps.rising++;
      else if (time === before) steps.level++;
      before = time;
    }
  }
  return {
    tests: sampled.length,
    times: times.subarray(0, timeCount).sort(),
    ratios: ratios.subarray(0, ratioCount).sort(),
    steps,
  };
}

/** Times that never fall within a test come from a clock, and equal ones belong to the whole test. */
function doubtOfPattern({ times, steps }: Sample, reading: Reading): TimeDoubt | undefined {
  if (quantileOf(times, 0.5) > inSeconds(TIMESTAMP, reading.unit))
    return {
      message: 'These look like timestamps, and not like times spent on items.',
      isFatal: true,
    };
  const count = steps.falling + steps.level + steps.rising;
  if (count < ENOUGH_TIMES) return undefined;
  const isFatal = !reading.areDeclared;
  if (steps.level === count && times[0] !== times.at(-1))
    return {
      message:
        "Each test has one time for all its items, so this looks like the whole test's time.",
      isFatal,
    };
  if (steps.falling / count < 0.01 && steps.rising / count > 0.8)
    return {
      message:
        'The times rise through each test, so they look like a running clock. Take the differences first.',
      isFatal,
    };
  return undefined;
}

function doubtOfUnit(
  { tests, times, ratios }: Sample,
  { settings }: LogReader,
  { unit }: Reading,
): TimeDoubt | undefined {
  const typical = quantileOf(times, 0.5);
  const hasModel = ratios.length > times.length / 2;
  const [value, usual, conceivable] = hasModel
    ? [quantileOf(ratios, 0.5), USUAL_RATIO, CONCEIVABLE_RATIO]
    : [typical, settings.log.timeUnit ? POSSIBLE_MEDIAN : USUAL_MEDIAN, CONCEIVABLE_MEDIAN];
  if (isWithin(value, usual)) return undefined;

  const likely = (['seconds', 'milliseconds', 'minutes'] as const).find(
    (other) =>
      isWithin(inSeconds(value / inSeconds(1, unit), other), hasModel ? usual : POSSIBLE_MEDIAN) &&
      other !== unit,
  );
  const expected = hasModel ? `, where itemtime expects about ${rounded(typical / value)}` : '';
  const advice = likely
    ? `If they are ${likely}, set log.timeUnit: ${likely}.`
    : 'Check log.timeUnit, which is seconds, milliseconds or minutes.';
  return {
    message: `Read as ${unit}, the times have a median of ${rounded(typical)} seconds for an item${expected}. ${advice}`,
    isFatal: value > conceivable.most || (value < conceivable.least && tests >= ENOUGH_TESTS),
  };
}

/** Among real times the slowest tenth is at least twice the fastest, and among their logarithms it is not. */
function doubtOfSpread({ times }: Sample): TimeDoubt | undefined {
  const [low, high] = [quantileOf(times, 0.1), quantileOf(times, 0.9)];
  if (times.length < ENOUGH_TIMES || high > 12 || high > 2 * low || high === low) return undefined;
  return {
    message: `Most times lie between ${rounded(low)} and ${rounded(high)}, so they may be logarithms. If so, convert them first.`,
    isFatal: false,
  };
}

function doubtOfLongest(
  { tests, responses }: LogContent,
  { items }: LogReader,
): TimeDoubt | undefined {
  let [first, count] = [-1, 0];
  for (let k = 0; k < responses.count; k++) {
    if (responses.seconds[k] <= LONGEST_SECONDS) continue;
    if (count++ === 0 || responses.tests[k] < responses.tests[first]) first = k;
  }
  if (count === 0) return undefined;
  const { examineeId, row } = tests[responses.tests[first]];
  const [seconds, itemId] = [responses.seconds[first], items[responses.items[first]].id];
  return {
    message: `The log has ${counted(count, 'time')} of over two hours, such as ${seconds} seconds for "${examineeId}" on item "${itemId}". If that marks a missing time, list it in log.notGiven.`,
    isFatal: false,
    row,
  };
}
