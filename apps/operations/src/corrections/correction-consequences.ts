import type { Output, routes } from '@umbra/api';
import { isSameKey } from '@umbra/program';
import { warning, type Basis, type Sentence } from '@umbra/service';
import type { Correction } from '@umbra/session-record';
import { counted } from '@umbra/tables';
import type { UnnumberedCorrection, WantedCorrection } from './correction-request';

type Preview = NonNullable<Output<typeof routes.correctItem>['preview']>;

const EFFECTS: Record<Correction['action'], string> = {
  drop: 'counts towards no score',
  credit: 'gives full marks to everyone who answered it',
  rescore: 'is rescored',
  rekey: 'is scored by a new key',
  restore: 'counts again as it was published and answered',
};

/** A correction of any item moves results, and so changes what a dry run shows. */
export function basisOf(
  all: readonly Correction[],
  { throughVersion, parameterKey }: UnnumberedCorrection,
): Basis {
  const newest = all.at(-1);
  const corrections = newest
    ? `The newest correction is number ${newest.number}, of item ${newest.itemId}, made at ${newest.at.toISOString()} for: ${newest.reason}`
    : 'It has no correction.';
  return {
    state: [all.length, throughVersion, parameterKey],
    inWords: `The program has ${counted(throughVersion, 'version')}. ${corrections}`,
  };
}

/** Whether it still holds for any test. A later correction replaces it only in the tests that it reaches. */
export function isInForce(correction: Correction, all: readonly Correction[]): boolean {
  const { itemId, number, action } = correction;
  return (
    action !== 'restore' &&
    !all.some(
      (other) =>
        other.itemId === itemId && other.number > number && limitOf(other) >= limitOf(correction),
    )
  );
}

function limitOf({ startedBefore }: UnnumberedCorrection): number {
  return startedBefore ? Date.parse(startedBefore) : Infinity;
}

export function describeCorrection(
  wanted: WantedCorrection,
  all: readonly Correction[],
  { tests, running, moved, levelChanges, options }: Preview,
  isOutOfUse: boolean,
): Sentence[] {
  const { itemId, action, startedBefore } = wanted;
  const levels = levelChanges.reduce((sum, change) => sum + change.tests, 0);
  const unfinished = all.find(({ finished }) => !finished);
  return [
    `Item ${itemId} ${EFFECTS[action]}, in ${startedBefore ? `the tests that started before ${startedBefore}` : 'every test that has it, however early: ended, running and future ones'}.`,
    `So far ${counted(tests, 'ended test')} and ${counted(running, 'running one')} have it. ${counted(moved, 'result changes', 'results change')}.`,
    ...(options ? describeNewKey(wanted, options) : []),
    levels > 0 &&
      warning(`${counted(levels, 'test taker gets', 'test takers get')} another level.`),
    ...all
      .filter((one) => one.itemId === itemId && isInForce(one, all))
      .map((one) =>
        warning(
          `It undoes correction ${one.number}${limitOf(wanted) < limitOf(one) ? ' in those tests' : ''}, by which the item ${EFFECTS[one.action]}, made for: ${one.reason}`,
        ),
      ),
    unfinished &&
      warning(`Correction ${unfinished.number} is still under way, so these figures may change.`),
    action !== 'restore' &&
      !isOutOfUse &&
      'The item is still given to test takers, unless you quarantine it.',
  ];
}

function describeNewKey(
  { key = [], itemVersions }: WantedCorrection,
  { right, wrong, absent }: NonNullable<Preview['options']>,
): Sentence[] {
  const others = itemVersions.flatMap(({ answerKey }) =>
    answerKey && !isSameKey(answerKey, key) ? [answerKey] : [],
  );
  const replaced = [...new Set(others.map((other) => [...other].sort().join(' or ')))];
  const newestKey = itemVersions.at(-1)?.answerKey;
  const chosen = `The key is ${key.join(' or ')}${replaced.length > 0 ? `, in place of ${replaced.join(' and of ')}` : ''}. Of ${counted(right + wrong, 'recorded option')}, ${counted(right, 'is', 'are')} right by it.`;
  return [
    right === 0 && wrong > 0 ? warning(`${chosen} Check how it is spelt.`) : chosen,
    absent > 0 &&
      warning(
        `${counted(absent, 'response has no option, and keeps its', 'responses have no option, and keep their')} score.`,
      ),
    replaced.length > 1 &&
      warning(
        "The item's key differs between versions, and the new one holds in all of them. Check that its options are the same in each.",
      ),
    newestKey !== undefined &&
      !isSameKey(newestKey, key) &&
      'Mend the key in the program too, and publish it. Until then, the old key steers the choice of items.',
  ];
}
