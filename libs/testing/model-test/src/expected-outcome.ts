import { plainEap, type PlainItem } from '@umbra/testing';
import { isClose } from './compare';
import { keyOf } from './designs';
import {
  isActive,
  operationalAnswers,
  scoreByKey,
  type Answer,
  type Correction,
  type Outcome,
  type Test,
  type Version,
} from './model';

/** The outcome that docs/results.md gives the test, with an EAP by numerical integration. */
export function expectedOutcome(test: Test): Outcome {
  const { status, answers, isInvalidated: invalidated, prior, version, program } = test;
  const none = {
    status,
    answered: answers.size,
    invalidated,
    result: null,
    noScoreReason: null,
    estimate: null,
  };
  if (status === 'active') return none;

  const operational = operationalAnswers(test);
  const counted = operational.flatMap((answer) => countedAnswer(test, answer) ?? []);
  const scored = counted.flatMap(({ item, score }) => (score === null ? [] : [{ item, score }]));
  const provisional = scored.length < counted.length;
  const estimate = status === 'abandoned' && scored.length > 0 ? plainEap(scored, prior) : null;
  const rule = program.design.incomplete;
  const isTooShort = status === 'abandoned' && (!rule || operational.length < rule.minimumAnswers);
  if (isTooShort && rule?.belowMinimum) {
    const result = { ...plainEap(scored, prior), provisional, level: rule.belowMinimum };
    return { ...none, estimate, result };
  }
  if (isTooShort)
    return { ...none, estimate, noScoreReason: rule ? 'too-few-answers' : 'incomplete' };
  if (counted.length === 0) return { ...none, noScoreReason: 'no-scored-items' };

  const wrong = test.missing.map((itemId) => ({ item: version.items[itemId], score: 0 }));
  const result = { ...plainEap([...scored, ...wrong], prior), provisional };
  return { ...none, estimate, result: rule ? { ...result, level: 'Pass' } : result };
}

/** Notes the feed's entry, if this cause has ended the test or changed what is reported of it. */
export function noteRevision(test: Test, cause: string): void {
  const [outcome, last] = [expectedOutcome(test), test.feed.at(-1)];
  if (isActive(test)) return;
  if (cause === 'ended' || !isClose(outcome, last, 1e-9))
    test.feed.push({ ...outcome, revision: (last?.revision ?? 0) + 1, cause });
}

/** Null if the item is dropped. */
function countedAnswer(
  test: Test,
  { itemId, score, option }: Answer,
): { item: PlainItem; score: number | null } | null {
  const item = test.version.items[itemId];
  const correction = correctionFor(test, itemId);
  if (correction?.action === 'drop') return null;
  if (correction?.action === 'credit') return { item, score: item.b.length };
  if (correction?.key && option && score !== null)
    return { item, score: scoreByKey(correction.key, option) };
  const isExchanged = correction?.exchangesScores && score !== null && score < 2;
  return { item: { ...item, ...correction?.parameters }, score: isExchanged ? 1 - score : score };
}

/** An analysis leaves out pending scores, and items whose parameters no longer hold after a correction. */
export function answersForAnalysis(test: Test): { itemId: string }[] {
  return operationalAnswers(test).filter(
    (answer) =>
      answer.score !== null && parametersHold(test, answer.itemId) && !keepsWrongKey(test, answer),
  );
}

export function hasCountedScore(test: Test): boolean {
  return operationalAnswers(test).some(
    (answer) => typeof countedAnswer(test, answer)?.score === 'number',
  );
}

/** The answers behind an item's statistics. Corrected parameters describe them, but a credit does not. */
export function answersAsScored(test: Test): { itemId: string; score: number }[] {
  return operationalAnswers(test).flatMap((answer) => {
    const { itemId } = answer;
    const score = countedAnswer(test, answer)?.score ?? null;
    return score === null ||
      keepsWrongKey(test, answer) ||
      correctionFor(test, itemId)?.action === 'credit'
      ? []
      : { itemId, score };
  });
}

/** A new key cannot score an answer that has no option. */
function keepsWrongKey(test: Test, { itemId, option }: Answer): boolean {
  return !option && correctionFor(test, itemId)?.action === 'rekey';
}

/** What the key gives an answer that was sent with another score, and still has another. */
export function disagreeingKeyScore(
  test: Test,
  { itemId, option, score, sentScore }: Answer,
): number | null {
  const key = keyOf(test.program.design, itemId);
  if (!option || key.length === 0 || score === null) return null;
  const keyScore = scoreByKey(key, option);
  return keyScore === score || keyScore === sentScore ? null : keyScore;
}

/** A test of the model, or one that is yet to start. */
type AnyTest = Pick<Test, 'program' | 'version'>;

export function parametersHold(test: AnyTest, itemId: string): boolean {
  const correction = correctionFor(test, itemId);
  return (
    !correction || ['restore', 'rekey'].includes(correction.action) || correction.exchangesScores
  );
}

function correctionFor(test: AnyTest, itemId: string): Correction | undefined {
  for (const one of test.program.corrections.toReversed()) {
    if (one.itemId !== itemId) continue;
    const reachesTest = !one.onlyFor || one.onlyFor.some((other) => other === test);
    if (reachesTest && holdsIn(one, test.version)) return one;
    // It replaced the older ones for every test, so none of those returns in a later version.
    if (!one.onlyFor) break;
  }
  return undefined;
}

/**
 * A correction holds in the versions that existed, and in later ones until the item changes. One
 * without parameters also outlasts a recalibration.
 */
function holdsIn(correction: Correction, version: Version): boolean {
  const { itemId, action, versions, item, parameters } = correction;
  const isAsTested = (other?: PlainItem): boolean =>
    JSON.stringify(other) === JSON.stringify(version.items[itemId]);
  const unchanged = new Set([version]);
  for (const { follows } of unchanged)
    for (const earlier of follows) if (isAsTested(earlier.items[itemId])) unchanged.add(earlier);
  if (action === 'restore' || isAsTested(item) || versions.some((one) => unchanged.has(one)))
    return true;
  return (
    !parameters &&
    [...unchanged].some(({ recalibratedFrom: base }) => base && holdsIn(correction, base))
  );
}
