import type { Assembly } from '@umbra/assembly';
import { undeliverableItems } from '@umbra/blueprint';
import type { Program } from '@umbra/program';
import { undeliverableAfterStage } from './schedule';

interface Substitution {
  readonly given: readonly number[];
  /** The unanswered operational items of the stage, in order. */
  readonly stage: readonly number[];
  /** The one of them that must go. */
  readonly item: number;
  readonly merits: Float64Array;
  readonly unavailable: readonly number[];
  /** The best shadow test with the `required` items and without the `forbidden` ones. */
  readonly assemble: (required: readonly number[], forbidden: readonly number[]) => Assembly | null;
}

/** The most candidates to try. Each needs a solve, while the examinee waits for the replacement. */
const MAX_TRIES = 25;

/** Finds an item that can take another's very place in a stage, with a shadow test that holds the new stage. */
export function substituteInStage(
  program: Program,
  { given, stage, item, merits, unavailable, assemble }: Substitution,
): { stage: number[]; shadowTest: Assembly } | null {
  const { blueprint } = program;
  const withoutIt = assemble([...given, ...stage.filter((other) => other !== item)], []);
  if (!withoutIt) return null;

  const place = stage.indexOf(item);
  const taken = new Set([...unavailable, ...given, ...stage]);
  // The items of the best test without it are the likeliest to fit, so they are tried first.
  const isPlanned = (candidate: number): number => Number(withoutIt.units.includes(candidate));
  const candidates = [...merits.keys()]
    .filter(
      (other) => !taken.has(other) && blueprint.stimulusOf[other] === blueprint.stimulusOf[item],
    )
    .sort((a, b) => isPlanned(b) - isPlanned(a) || merits[b] - merits[a]);

  let tries = 0;
  for (const candidate of candidates) {
    const items = [...given, ...stage.with(place, candidate)];
    const isInOrder = items.every(
      (next, k) =>
        k < given.length + place ||
        !undeliverableItems(blueprint, items.slice(0, k)).includes(next),
    );
    if (!isInOrder) continue;
    const shadowTest = assemble(items, undeliverableAfterStage(program, items));
    if (shadowTest) return { stage: items.slice(given.length), shadowTest };
    if (++tries === MAX_TRIES) break;
  }
  return null;
}
