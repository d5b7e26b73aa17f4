// People who sit an exam in centres, for testing the search for copying and for bad centres.
import {
  plainAdaptiveTests,
  plainNormal,
  plainScore,
  type PlainTest,
  type TrueItem,
} from './plain-responses';

/** Each optional field is a way in which honest people depart from the item model. */
export interface ExamDesign {
  /** Without it, everyone gets the whole pool. */
  readonly adaptive?: { readonly length: number; readonly maxRate: number };
  readonly hasOptions?: boolean;
  /** The SDs of the centres' mean abilities, of their DIF on each item, and of their mean log speeds. */
  readonly centres?: Readonly<Record<'abilitySd' | 'difSd' | 'speedSd', number>>;
  /** The SD of each person's own ability in each of four content areas, around their overall one. */
  readonly areaSd?: number;
  /** The SD of the log of a factor by which each person's curves are steeper or flatter. */
  readonly consistencySd?: number;
  /** The SD of the errors in b. The errors in ln a have half of it. */
  readonly errorSd?: number;
  /** The share who do not reach the last third. They get 0 there, and with options they mark C. */
  readonly unfinishedShare?: number;
}

interface Answer {
  readonly score: number;
  readonly option?: string;
}

/** It has the fields of a taken test, without its version. */
export interface PlainAttempt {
  readonly examineeId: string;
  readonly groups: { readonly centre: string };
  readonly responses: readonly (Answer & {
    readonly itemId: string;
    readonly role: 'operational';
    readonly item: number;
    readonly position: number;
    readonly seconds: number;
  })[];
}

export interface PlainPerson {
  readonly id: string;
  readonly centre: string;
  /** By default it is drawn from the centre's abilities. */
  readonly theta?: number;
  /** Is added to the log speed. */
  readonly speed?: number;
  /** Of the items that this test has too, they copy the answers to such a share. */
  readonly copies?: { readonly from: PlainAttempt; readonly share: number };
  /** They get these items right. */
  readonly knows?: (item: number) => boolean;
}

const LETTERS = 'ABCD';

export class PlainExam {
  private readonly truth: readonly TrueItem[];
  /** For each item, the intercept and slope of each letter as a distractor, and the right letter. */
  private readonly options: readonly { key: number; terms: number[][] }[];
  private readonly centres = new Map<string, { ability: number; speed: number; dif: number[] }>();
  private readonly administer: (theta: number, scoreOf: (item: number) => number) => PlainTest;

  constructor(
    pool: readonly TrueItem[],
    private readonly design: ExamDesign,
    private readonly uniform: () => number,
  ) {
    const { errorSd = 0, adaptive } = design;
    this.truth = pool.map((item) => {
      const error = this.normal(errorSd);
      const a = item.a * Math.exp(this.normal(errorSd / 2));
      return { ...item, a, b: item.b.map((step) => step + error) };
    });
    this.options = pool.map(() => ({
      key: Math.floor(4 * uniform()),
      terms: [...LETTERS].map(() => [this.normal(0.9), this.normal(0.4)]),
    }));
    this.administer = adaptive
      ? plainAdaptiveTests({ pool }, adaptive, uniform)
      : (_, scoreOf) => pool.map((_item, item) => [item, scoreOf(item)]);
  }

  /** Honest people, in centres of this size. */
  honest(count: number, centreSize: number): PlainAttempt[] {
    return Array.from({ length: count }, (_, k) =>
      this.sit({ id: `E${k}`, centre: `C${Math.floor(k / centreSize)}` }),
    );
  }

  sit(person: PlainPerson): PlainAttempt {
    const { design, truth, uniform } = this;
    const centre = this.centreOf(person.centre);
    const { theta = centre.ability + this.normal(1), copies, knows } = person;
    const speed = centre.speed + (person.speed ?? 0) + this.normal(0.2);
    const areas = [0, 1, 2, 3].map(() => this.normal(design.areaSd ?? 0));
    const consistency = Math.exp(this.normal(design.consistencySd ?? 0));
    const length = design.adaptive?.length ?? truth.length;
    const reached = uniform() < (design.unfinishedShare ?? 0) ? (2 * length) / 3 : length;

    const answerTo = (item: number, position: number): Answer => {
      const fullMarks = truth[item].b.length;
      const isKeyC = LETTERS[this.options[item].key] === 'C';
      if (position >= reached)
        return design.hasOptions ? { score: Number(isKeyC), option: 'C' } : { score: 0 };
      const source = copies?.from.responses.find((response) => response.item === item);
      if (source && uniform() < Number(copies?.share)) return source;
      const own = { ...truth[item], a: truth[item].a * consistency };
      const ability = theta + areas[item % 4] + centre.dif[item] / own.a;
      const score = knows?.(item) ? fullMarks : plainScore(own, ability, uniform);
      return { score, ...(design.hasOptions && { option: this.optionOf(item, score, theta) }) };
    };
    const answers: Answer[] = [];
    const test = this.administer(theta, (item) => {
      answers.push(answerTo(item, answers.length));
      return answers[answers.length - 1].score;
    });
    return {
      examineeId: person.id,
      groups: { centre: person.centre },
      responses: test.map(([item], k) => ({
        ...answers[k],
        itemId: truth[item].id,
        role: 'operational',
        item,
        position: k + 1,
        seconds: Math.exp(3.6 + (item % 7) / 10 - speed + this.normal(0.5)),
      })),
    };
  }

  private optionOf(item: number, score: number, theta: number): string {
    const { key, terms } = this.options[item];
    if (score > 0) return LETTERS[key];
    const odds = terms.map(([c, a], k) => (k === key ? 0 : Math.exp(c + a * theta)));
    let rest = this.uniform() * odds.reduce((sum, one) => sum + one);
    return LETTERS[odds.findIndex((one) => (rest -= one) < 0)];
  }

  private centreOf(label: string): { ability: number; speed: number; dif: number[] } {
    const { abilitySd = 0, speedSd = 0, difSd = 0 } = this.design.centres ?? {};
    const centre = this.centres.get(label) ?? {
      ability: this.normal(abilitySd),
      speed: this.normal(speedSd),
      dif: this.truth.map(() => this.normal(difSd)),
    };
    this.centres.set(label, centre);
    return centre;
  }

  private normal(sd: number): number {
    return sd === 0 ? 0 : sd * plainNormal(this.uniform);
  }
}
