import type { OptionRow, OptionShares } from './option-shares';

/** A distractor that behaves as a key should. */
export interface PreferredOption {
  readonly option: string;
  /** Whether the evidence is beyond chance. */
  readonly isClear: boolean;
  /** The evidence, for a committee. */
  readonly message: string;
}

/** Chance alone takes an option that has nothing to do with ability past this once in 740 times. */
export const WRONG_KEY_Z = 3;
/** With a clear lead among the ablest, a correlation of so many standard errors is enough. */
const SUPPORTING_Z = 1;

/**
 * The distractor that able examinees prefer to the key: the ablest band chooses it more often, it
 * correlates with ability, and those who choose it are abler than those who choose the key.
 */
export function preferredOptionOf({ n, bands, rows }: OptionShares): PreferredOption | null {
  const keys = rows.filter(({ isKey }) => isKey);
  if (keys.length === 0 || bands.length < 2) return null;
  const ofAblest = ({ shares }: OptionRow): number => shares[bands.length - 1];
  const overKeys = (value: (row: OptionRow) => number): number =>
    keys.reduce((sum, row) => sum + value(row), 0);
  const [keyShare, keyCount] = [overKeys(ofAblest), overKeys((row) => row.n)];
  const keyTheta =
    keyCount > 0 ? overKeys((row) => row.n * (row.meanTheta ?? 0)) / keyCount : -Infinity;
  const best = rows
    .filter((row) => !row.isKey && row.option !== null && Number(row.correlation) > 0)
    .filter((row) => ofAblest(row) > keyShare && Number(row.meanTheta) > keyTheta)
    .sort((a, b) => Number(b.correlation) - Number(a.correlation))
    .at(0);
  if (!best?.option) return null;
  const percent = (share: number): string => `${Math.round(100 * share)}%`;
  const key = keys.map(({ option }) => option).join(' or ');
  const ablest = bands[bands.length - 1].n;
  // Both are in standard errors. The second is a sign test between the option and the key.
  const correlation = Number(best.correlation) * Math.sqrt(n - 1);
  const lead = (ofAblest(best) - keyShare) * Math.sqrt(ablest / (ofAblest(best) + keyShare));
  return {
    option: best.option,
    isClear: correlation >= (lead >= WRONG_KEY_Z ? SUPPORTING_Z : WRONG_KEY_Z),
    message: `Able examinees prefer ${best.option}: of the ablest ${ablest.toLocaleString('en')}, ${percent(ofAblest(best))} chose it, and ${percent(keyShare)} chose the key, ${key}.`,
  };
}
