import { uniforms } from '@umbra/testing';

/** The choices of one step, which all follow from its seed. */
export class Dice {
  private readonly next: () => number;

  constructor(seed: number) {
    this.next = uniforms(seed);
  }

  chance(probability: number): boolean {
    return this.next() < probability;
  }

  below(limit: number): number {
    return Math.floor(this.next() * limit);
  }

  one<T>(list: readonly T[]): T {
    return list[this.below(list.length)];
  }

  /** One of the newest few, so that many commands meet on the same session. */
  recent<T>(list: readonly T[]): T | undefined {
    return this.one(this.chance(0.85) ? list.slice(-3) : list);
  }
}
