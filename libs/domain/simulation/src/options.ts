import type { AnswerKey } from '@umbra/program';
import { seededRandom } from '@umbra/random';

/** A simulated item has the first of these sets of options that holds its key. */
const OPTION_SETS = [
  'A B C D',
  'A B C D E',
  '1 2 3 4',
  '1 2 3 4 5',
  'T F',
  'Y N',
  'TRUE FALSE',
].map((options) => options.split(' '));
const OTHER_OPTIONS = ['OTHER 1', 'OTHER 2', 'OTHER 3'];

/**
 * The option behind a simulated score. An item's distractors differ in their appeal. If it is
 * miskeyed, whoever is scored wrong has chosen the one option that is really right.
 */
export function drawOption(
  { id, key, miskeyed }: { id: string; key: AnswerKey; miskeyed: boolean },
  score: number,
  uniform: number,
): string {
  if (score > 0) return key[Math.floor(uniform * key.length)];
  const options =
    OPTION_SETS.find((set) => set.length > key.length && key.every((one) => set.includes(one))) ??
    OTHER_OPTIONS;
  const distractors = options.filter((option) => !key.includes(option));
  if (miskeyed) return distractors[0];
  const random = seededRandom('distractors', id);
  const appeals = distractors.map(() => 0.5 + random());
  let rest = uniform * appeals.reduce((sum, appeal) => sum + appeal);
  return distractors.find((_, k) => (rest -= appeals[k]) < 0) ?? distractors[0];
}
