import { PENDING, type ReportedItem } from '../sample/given-items';
import { NO_OPTION } from '../sample/chosen-options';
import { rounded } from '../statistics/intervals';

/** One of an item's options, among the responses that have one. */
export interface OptionRow {
  /** Null for all the rare options together. */
  readonly option: string | null;
  readonly isKey: boolean;
  readonly n: number;
  readonly share: number;
  /** The point-biserial correlation between choosing it and ability. */
  readonly correlation: number | null;
  /** The mean ability of those who chose it. */
  readonly meanTheta: number | null;
  /** Its share in each band. */
  readonly shares: number[];
}

/** An item's distractor analysis. Ability is estimated from each test's other answers, so a wrong key does not distort it. */
export interface OptionShares {
  readonly n: number;
  /** Of about equal size, from the least able to the ablest. `theta` is their mean ability. */
  readonly bands: { readonly theta: number; readonly n: number }[];
  readonly rows: OptionRow[];
}

export const MOST_BANDS = 5;
const RESPONSES_PER_BAND = 20;
/** A field-test item may be retracted after 30 responses, and then needs two bands. */
const FEWEST_PER_BAND = 10;
/** Beside the key, only the most chosen options get a row each. */
const MOST_DISTRACTORS = 9;
/** A longer option may be something that an examinee typed. */
const LONGEST_LABEL = 3;

const inOrder = new Intl.Collator('en', { numeric: true });

interface Totals {
  readonly option: string | null;
  readonly isKey: boolean;
  n: number;
  theta: number;
  readonly inBands: number[];
}

/** Collects one item's options, each with its examinee's ability. */
export class OptionTally {
  private n = 0;
  private readonly options: Uint8Array;
  private readonly thetas: Float32Array;
  /** By an option's number: how often it was chosen, and how much more often it was right than wrong. */
  private readonly counts: number[] = [];
  private readonly balances: number[] = [];

  constructor(private readonly item: ReportedItem) {
    this.options = new Uint8Array(item.options.count);
    this.thetas = new Float32Array(item.options.count);
  }

  add(option: number, score: number, theta: number): void {
    if (option === NO_OPTION) return;
    this.options[this.n] = option;
    this.thetas[this.n++] = theta;
    this.counts[option] = (this.counts[option] ?? 0) + 1;
    if (score < PENDING) this.balances[option] = (this.balances[option] ?? 0) + (score ? 1 : -1);
  }

  /** No band has fewer than `fewest` responses, nor has a text that gets a row. Null if the item has fewer. */
  shares(fewest: number): OptionShares | null {
    const { n, options } = this;
    if (n < Math.max(fewest, 1)) return null;
    const thetas = this.thetas.subarray(0, n);
    const cuts = cutsOf(thetas, Math.max(fewest, FEWEST_PER_BAND));
    const bands = [...cuts, Infinity].map(() => ({ n: 0, theta: 0 }));
    const totalsOf = (option: string | null, isKey: boolean): Totals => ({
      ...{ option, isKey, n: 0, theta: 0 },
      inBands: bands.map(() => 0),
    });
    const key = this.key();
    const named = [...key, ...this.distractors(key, fewest)]
      .sort(inOrder.compare)
      .map((option) => totalsOf(option, key.includes(option)));
    const rare = totalsOf(null, false);
    const byNumber = new Map(
      named.map((totals) => [this.item.options.numbers.get(totals.option ?? ''), totals]),
    );

    const mean = thetas.reduce((sum, theta) => sum + theta, 0) / n;
    let squares = 0;
    thetas.forEach((theta, k) => {
      const band = cuts.findLastIndex((cut) => theta >= cut) + 1;
      const totals = byNumber.get(options[k]) ?? rare;
      bands[band].n++;
      bands[band].theta += theta;
      totals.n++;
      totals.theta += theta;
      totals.inBands[band]++;
      squares += (theta - mean) ** 2;
    });

    const rowOf = ({ option, isKey, n: own, theta, inBands }: Totals): OptionRow => {
      const spread = (squares * own * (n - own)) / n;
      return {
        option,
        isKey,
        n: own,
        share: rounded(own / n),
        correlation: spread > 1e-9 ? rounded((theta - own * mean) / Math.sqrt(spread)) : null,
        meanTheta: own > 0 ? rounded(theta / own) : null,
        shares: inBands.map((count, band) => rounded(count / bands[band].n)),
      };
    };
    return {
      n,
      bands: bands.map((band) => ({ theta: rounded(band.theta / band.n), n: band.n })),
      rows: [...named, ...(rare.n > 0 ? [rare] : [])].map(rowOf),
    };
  }

  /** Where the program has no key for a right-or-wrong item, the recorded scores show it. */
  private key(): readonly string[] {
    const { options, highestScore } = this.item;
    if (options.key || highestScore > 1) return options.key ?? [];
    return [...options.numbers].flatMap(([option, k]) => (this.balances[k] > 0 ? [option] : []));
  }

  private distractors(key: readonly string[], fewest: number): string[] {
    return [...this.item.options.numbers]
      .map(([option, k]) => ({ option, n: this.counts[k] ?? 0 }))
      .filter(({ option, n }) => n > 0 && !key.includes(option))
      .filter(({ option, n }) => n >= fewest || option.length <= LONGEST_LABEL)
      .sort((a, b) => b.n - a.n || inOrder.compare(a.option, b.option))
      .slice(0, MOST_DISTRACTORS)
      .map(({ option }) => option);
  }
}

/** The lowest ability of each band but the first. Equal abilities stay in one band. */
function cutsOf(thetas: Float32Array, fewest: number): number[] {
  const sorted = thetas.slice().sort();
  const wanted = Math.max(2, Math.floor(sorted.length / RESPONSES_PER_BAND));
  const count = Math.min(MOST_BANDS, wanted, Math.floor(sorted.length / fewest));
  const cuts: number[] = [];
  for (let band = 1, start = 0; band < count; band++) {
    const cut = sorted[Math.floor((band * sorted.length) / count)];
    const below = sorted.indexOf(cut);
    if (below - start < fewest) continue;
    cuts.push(cut);
    start = below;
  }
  return cuts;
}
