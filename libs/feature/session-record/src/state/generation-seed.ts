import { createHash } from 'node:crypto';
import { variationOf } from '@umbra/irt';
import type { Program } from '@umbra/program';

/**
 * The seed from which a platform generates the session's item of a family, or nothing for a plain
 * item. It follows from the seed that the session recorded, so this formula must never change.
 */
export function generationSeedOf(
  { itemIds, uncertainty }: Program,
  sessionSeed: string,
  itemId: string,
): { seed?: number } {
  if (uncertainty.length === 0 || !variationOf(uncertainty[itemIds.indexOf(itemId)])) return {};
  const hash = createHash('sha256').update(`${sessionSeed}/${itemId}`).digest();
  // 31 bits fit the seed of any language's generator.
  return { seed: hash.readUInt32BE() >>> 1 };
}
