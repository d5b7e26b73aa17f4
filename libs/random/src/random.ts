import { createHash } from 'node:crypto';

/** A source of uniform draws in the open interval (0, 1). */
export type Random = () => number;

const BLOCK_BYTES = 1024;

/**
 * The stream named by a seed and labels. It is SHAKE256 in counter mode, so streams with other
 * labels are independent, and seeing draws tells nothing about the next one.
 */
export function seededRandom(seed: string, ...labels: (string | number)[]): Random {
  let block = Buffer.alloc(0);
  let offset = 0;
  let counter = 0;
  return () => {
    if (offset === block.length) {
      block = createHash('shake256', { outputLength: BLOCK_BYTES })
        .update(JSON.stringify([seed, labels, counter++]))
        .digest();
      offset = 0;
    }
    offset += 4;
    return (block.readUInt32LE(offset - 4) + 0.5) / 2 ** 32;
  };
}

/** Box and Muller's transform. */
export function standardNormal(random: Random): number {
  return Math.sqrt(-2 * Math.log(random())) * Math.cos(2 * Math.PI * random());
}
