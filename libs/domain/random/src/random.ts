import { createHash } from 'node:crypto';

/** A source of uniform draws in the open interval (0, 1). */
export type Random = () => number;

const BLOCK_BYTES = 1024;

/**
 * A reproducible random stream for a seed and labels. It is SHAKE256 in counter mode, so streams
 * with other labels are independent, and earlier draws tell nothing about the next one.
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

/** A standard normal draw, by the Box-Muller transform. */
export function standardNormal(random: Random): number {
  return Math.sqrt(-2 * Math.log(random())) * Math.cos(2 * Math.PI * random());
}
