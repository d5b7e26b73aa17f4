import { takesSessionsAt, type OpeningTimes } from '@umbra/events';
import { warning, type Sentence } from '@umbra/service';

/** What saving other opening times does at once, what it plans, and which plans it drops. */
export function describeNewTimes(
  program: string,
  before: OpeningTimes,
  after: OpeningTimes,
  now: Date,
): Sentence[] {
  const [was, is] = [before, after].map((times) => takesSessionsAt(times, now));
  const planned = (times: OpeningTimes, time: 'opensAt' | 'closesAt'): string | null =>
    times.open && times[time] && new Date(times[time]) > now ? times[time] : null;
  // Opening the program again on the dashboard keeps its closing time.
  const isKept = (time: 'opensAt' | 'closesAt'): boolean =>
    time === 'closesAt' && after.closesAt === before.closesAt;
  const plan = (time: 'opensAt' | 'closesAt', verb: string, noun: string): Sentence[] => {
    const [old, next] = [planned(before, time), planned(after, time)];
    return [
      next && `It ${verb} by itself at ${next}.`,
      old &&
        old !== next &&
        !isKept(time) &&
        warning(`The ${noun} that was planned for ${old} no longer holds.`),
    ];
  };
  return [
    was === is
      ? `${program} stays ${is ? 'open' : 'closed'} for now.`
      : warning(
          `${program} ${is ? 'opens at once, so new tests can' : 'closes at once, so no new test can'} start.`,
        ),
    after.open &&
      after.closesAt !== null &&
      new Date(after.closesAt) <= now &&
      warning(`The closing time, ${after.closesAt}, has already passed.`),
    ...plan('opensAt', 'opens', 'opening'),
    ...plan('closesAt', 'closes', 'closing'),
    !is && !planned(after, 'opensAt') && 'It will not open until someone opens it.',
  ];
}
