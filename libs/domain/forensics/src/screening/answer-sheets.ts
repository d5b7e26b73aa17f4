import {
  posteriorOnGrid,
  probability,
  type PoolGrid,
  type Prior,
  type ResponseModel,
} from '@umbra/irt';
import { modelResponses, type ScoredResponse, type TakenTest } from '@umbra/scoring';

/** An item that some test had. */
export interface SheetItem {
  readonly id: string;
  readonly model: ResponseModel;
  /** A number from 1 for each option that was chosen. */
  readonly options: Map<string, number>;
}

/** What a screening keeps of one test. The arrays have a place for each response, in the order given. */
export interface AnswerSheet extends Pick<TakenTest, 'examineeId' | 'sessionId' | 'groups'> {
  /** In the order in which the tests were added, from 0. */
  readonly number: number;
  readonly startedAt: number | null;
  readonly isAbandoned: boolean;
  readonly grid: PoolGrid;
  /** The item's index in `AnswerSheets.items`, and in the pool of `grid`. */
  readonly items: Uint32Array;
  readonly poolItems: Uint32Array;
  readonly scores: Uint16Array;
  /** 0 without an option. */
  readonly options: Uint32Array;
  /** 0 without a time. */
  readonly seconds: Float32Array;
  /** 1 if the response is in a long string of one answer. */
  readonly isInLongString: Uint8Array;
  /** The EAP estimate from all responses, under the program's prior. */
  readonly theta: number;
  readonly se: number;
  /** The ability that predicts the answers: under a wide prior, and without long strings. */
  readonly predictingTheta: number;
}

/** Under the program's own prior, two people with nearly full marks would seem to agree too well. */
const WIDE_PRIOR_SDS = 2;
const LONG_STRING = { length: 5, chance: 0.001 };
/** For a rough chance of one wrong option. */
const DISTRACTORS = 3;

/** Turns tests into answer sheets, and numbers their items across program versions. */
export class AnswerSheets {
  readonly items: SheetItem[] = [];
  private readonly indexes = new Map<string, number>();
  private count = 0;

  constructor(private readonly prior: Prior) {}

  sheetOf(test: TakenTest): AnswerSheet {
    const { program, grid } = test.version;
    const responses = modelResponses(test);
    const items = responses.map(({ item }) =>
      this.indexOf(program.itemIds[item], grid.items[item]),
    );
    const { mean: theta, sd: se } = posteriorOnGrid(grid, responses, this.prior);

    const widePrior = { mean: this.prior.mean, sd: WIDE_PRIOR_SDS * this.prior.sd };
    const withAll = posteriorOnGrid(grid, responses, widePrior).mean;
    const isInLongString = longStringsIn(grid, responses, withAll);
    const kept = responses.filter((_, k) => !isInLongString[k]);
    return {
      number: this.count++,
      examineeId: test.examineeId,
      sessionId: test.sessionId,
      groups: test.groups,
      startedAt: test.startedAt?.getTime() ?? null,
      isAbandoned: test.status === 'abandoned',
      grid,
      items: new Uint32Array(items),
      poolItems: new Uint32Array(responses.map(({ item }) => item)),
      scores: new Uint16Array(responses.map(({ score }) => score)),
      options: new Uint32Array(responses.map(({ option }, k) => this.numberOf(items[k], option))),
      seconds: new Float32Array(responses.map(({ seconds }) => seconds ?? 0)),
      isInLongString,
      theta,
      se,
      predictingTheta:
        kept.length < responses.length ? posteriorOnGrid(grid, kept, widePrior).mean : withAll,
    };
  }

  private indexOf(id: string, model: ResponseModel): number {
    // A later version may give an item more scores, and its answers then cannot be compared.
    const key = `${model.b.length} ${id}`;
    let index = this.indexes.get(key);
    if (index === undefined)
      this.indexes.set(key, (index = this.items.push({ id, model, options: new Map() }) - 1));
    return index;
  }

  private numberOf(item: number, option: string | undefined): number {
    // A platform may send a dash for an omitted answer, and people omit the same hard items.
    if (option === undefined || option === '-') return 0;
    const { options } = this.items[item];
    if (!options.has(option)) options.set(option, options.size + 1);
    return options.get(option) ?? 0;
  }
}

/**
 * Marks each string of one answer that the examinee's ability does not explain. Two people who both
 * mark C to the end, or both get 0 on the items that they did not reach, agree without copying.
 */
function longStringsIn(
  grid: PoolGrid,
  responses: readonly ScoredResponse[],
  theta: number,
): Uint8Array {
  const marks = new Uint8Array(responses.length);
  const answerAt = (k: number): string | number => responses[k].option ?? responses[k].score;
  const isWrong = ({ item, score }: ScoredResponse): boolean => score < grid.items[item].b.length;
  const chanceOf = (response: ScoredResponse): number =>
    probability(grid.items[response.item], response.score, theta) /
    (response.option !== undefined && isWrong(response) ? DISTRACTORS : 1);

  for (let from = 0, to = 1; to <= responses.length; to++) {
    if (to < responses.length && answerAt(to) === answerAt(from)) continue;
    if (to - from >= LONG_STRING.length) {
      const string = responses.slice(from, to);
      const chance = string.reduce((product, response) => product * chanceOf(response), 1);
      if (chance < LONG_STRING.chance && string.some(isWrong)) marks.fill(1, from, to);
    }
    from = to;
  }
  return marks;
}

/** The sheets by their start or, if one has no date, as they were added. */
export function inOrderOfTime<Sheet extends AnswerSheet>(sheets: readonly Sheet[]): Sheet[] {
  return sheets.some(({ startedAt }) => startedAt === null)
    ? [...sheets]
    : sheets.toSorted((a, b) => Number(a.startedAt) - Number(b.startedAt));
}
