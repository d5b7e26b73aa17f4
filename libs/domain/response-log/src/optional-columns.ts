import { responseModel, type Prior, type ResponseModel } from '@umbra/irt';
import { parseAnswerKey, scoreOfOption } from '@umbra/program';
import {
  codedScoreProblem,
  correctionProblem,
  type CorrectedParameters,
  type ItemCorrection,
} from '@umbra/scoring';
import {
  columnOf,
  compactHeaderKey,
  numberProblem,
  parseNumber,
  type Problems,
  type Row,
  type SourceLocation,
  type StreamedTable,
} from '@umbra/tables';
import { isBlank } from './cells/blanks';
import type { LogItem } from './log-reader';
import type { ColumnMeanings } from './log-reading';

/** `missing` is an unanswered item that counts as wrong in a test that ended early. */
const ROLES = ['operational', 'field-test', 'missing'] as const;
const STATUSES = ['active', 'completed', 'abandoned'] as const;
const ACTIONS = ['drop', 'credit', 'rescore', 'rekey', 'restore'] as const;
const TIMINGS = ['extended', 'interrupted'] as const;
const YES = ['true', 'yes', '1', 'x'];
const YES_OR_NO = [...YES, 'false', 'no', '0'];

export type ResponseRole = (typeof ROLES)[number];

/** What a log says of a whole session. Any of its rows may say it. */
export interface SessionFacts {
  readonly status?: (typeof STATUSES)[number];
  readonly priorMean?: Prior['mean'];
  readonly priorSd?: Prior['sd'];
  readonly revision?: number;
  readonly invalidated?: boolean;
}

const SESSION_COLUMNS = {
  status: 'SESSION_STATUS',
  priorMean: 'PRIOR_MEAN',
  priorSd: 'PRIOR_SD',
  revision: 'REVISION',
  invalidated: 'INVALIDATED',
} as const;

const WORDS: Readonly<Record<string, readonly string[]>> = {
  ROLE: ROLES,
  SESSION_STATUS: STATUSES,
  CORRECTION: ACTIONS,
  PENDING: YES_OR_NO,
  INVALIDATED: YES_OR_NO,
  TIMING: TIMINGS,
};
const OTHER_COLUMNS = [
  'PRIOR_MEAN',
  'PRIOR_SD',
  'REVISION',
  'CORRECTED_SCORE',
  'CORRECTED_PARAMETERS',
  'SCORE_MAPPING',
  'CORRECTED_KEY',
  'POSITION',
  'PROGRAM_VERSION',
  'LOWEST_SCORE',
];

const KEYS = [...Object.keys(WORDS), ...OTHER_COLUMNS];
const OWN_EXPORT = ['PROGRAM_VERSION', 'RECORDED_AT', 'SESSION_STATUS', 'CORRECTED_PARAMETERS'];

export function isOptionalHeader(header: string): boolean {
  return KEYS.some((key) => compactHeaderKey(key) === compactHeaderKey(header));
}

function isRevision(value: number | null): boolean {
  return value !== null && Number.isInteger(value) && value >= 1;
}

/** The text of a `corrected_parameters` cell, such as `a=1.2 b1=-0.5 b2=0.3`. */
export function formatCorrectedParameters({ a, b = [], c, d }: CorrectedParameters): string {
  const steps = Object.fromEntries(b.map((value, k) => [b.length > 1 ? `b${k + 1}` : 'b', value]));
  return Object.entries({ a, ...steps, c, d })
    .flatMap(([name, value]) => (value === undefined ? [] : [`${name}=${value}`]))
    .join(' ');
}

function parseCorrectedParameters(text: string): CorrectedParameters | null {
  const others: Record<string, number> = {};
  const b: number[] = [];
  for (const part of text.toLowerCase().split(/\s+/)) {
    const [, name = '', number = ''] = /^(\w+)=(.+)$/.exec(part) ?? [];
    const value = parseNumber(number, '.');
    if (value === null) return null;
    if (name === `b${b.length + 1}` || (name === 'b' && b.length === 0)) b.push(value);
    else if (/^[acd]$/.test(name) && !(name in others)) others[name] = value;
    else return null;
  }
  return { ...others, ...(b.length > 0 && { b }) };
}

/** Reads the optional columns of a log in long format, with which an export gives the live scores. */
export class OptionalColumns {
  private readonly columns = new Map<string, number>();
  private readonly versions = new Set<string>();

  constructor(
    private readonly table: StreamedTable,
    private readonly problems: Problems,
  ) {
    // In Umbra's own export the meanings are sure, also that of a column which is empty.
    const isOwn = OWN_EXPORT.every((key) => columnOf(table, key) >= 0);
    for (const key of KEYS) {
      const column = columnOf(table, key);
      if (column >= 0 && (isOwn || !this.meansSomethingElse(key, column)))
        this.columns.set(key, column);
    }
  }

  get isExport(): boolean {
    return this.columns.has('SESSION_STATUS');
  }

  get isEmpty(): boolean {
    return this.columns.size === 0;
  }

  /** The values of `program_version` in the rows that `sessionFacts` has read. */
  get versionCount(): number {
    return this.versions.size;
  }

  describe(meanings: ColumnMeanings): void {
    for (const [key, at] of this.columns)
      if (key !== 'POSITION' || this.isExport)
        meanings.set({ at }, key.toLowerCase().replace('_', ' '));
  }

  /** An export has the column LOWEST_SCORE if the program's versions differ in `lowestScore`. */
  checkLowestScore(row: Row, lowestScore: number): void {
    const cell = this.cell(row, 'LOWEST_SCORE');
    if (!cell || parseNumber(cell, this.table.decimalMark) === lowestScore) return;
    this.refuse(
      row,
      'LOWEST_SCORE',
      `This response was recorded with lowestScore ${cell}, but the program has ${lowestScore}. Export one version at a time, and score each as its answers were coded.`,
    );
  }

  role(row: Row): ResponseRole | undefined {
    return this.word(row, 'ROLE', ROLES);
  }

  isPending(row: Row): boolean {
    return this.flag(row, 'PENDING') ?? false;
  }

  isCorrected(row: Row): boolean {
    return this.cell(row, 'CORRECTION') !== '';
  }

  /** Why the row's time says nothing about speed. */
  timing(row: Row): (typeof TIMINGS)[number] | undefined {
    return this.word(row, 'TIMING', TIMINGS);
  }

  /** The place in the test, or 0 if the log does not give it. */
  position(row: Row): number {
    return Number(this.cell(row, 'POSITION')) || 0;
  }

  /** Adds what the row says of its session to what earlier rows have said. */
  sessionFacts(row: Row, earlier: SessionFacts): SessionFacts {
    if (this.isEmpty) return earlier;
    const version = this.cell(row, 'PROGRAM_VERSION');
    if (version) this.versions.add(version);
    const stated: SessionFacts = {
      status: this.word(row, 'SESSION_STATUS', STATUSES),
      priorMean: this.number(row, 'PRIOR_MEAN'),
      priorSd: this.number(row, 'PRIOR_SD'),
      revision: this.number(row, 'REVISION'),
      invalidated: this.flag(row, 'INVALIDATED'),
    };
    if (stated.priorSd !== undefined && stated.priorSd <= 0)
      this.refuse(row, 'PRIOR_SD', "A prior's SD must be above 0.");
    if (stated.revision !== undefined && !isRevision(stated.revision))
      this.refuse(row, 'REVISION', 'A revision is a whole number from 1.');
    let facts = earlier;
    for (const name of Object.keys(SESSION_COLUMNS) as (keyof SessionFacts)[]) {
      if (stated[name] === undefined || stated[name] === earlier[name]) continue;
      if (earlier[name] === undefined) facts = { ...facts, [name]: stated[name] };
      else
        this.refuse(
          row,
          SESSION_COLUMNS[name],
          `An earlier row of this test has ${earlier[name]} here. A test's rows must agree.`,
        );
    }
    return facts;
  }

  /** `score` is the recorded one. It counts from 0, and is null while it is pending. */
  correction(
    row: Row,
    { b, model }: LogItem,
    score: number | null,
    lowestScore: number,
  ): ItemCorrection | undefined {
    const action = this.word(row, 'CORRECTION', ACTIONS);
    if (!action && (this.cell(row, 'CORRECTED_SCORE') || this.cell(row, 'CORRECTED_PARAMETERS')))
      this.problems.warning(
        { file: this.table.file, row: row.row },
        'A corrected score or parameter is ignored, because the row has no `correction`.',
      );
    if (action === 'rekey') return this.rekey(row, score, lowestScore);
    if (action !== 'rescore') return action && { action };

    // Without the item's model, only its scores can be checked, and any model with as many will do.
    const item = model ?? responseModel({ model: 'PC', a: 1, b: b.map(() => 0), c: 0 });
    const text = this.cell(row, 'CORRECTED_PARAMETERS');
    const parameters = text ? parseCorrectedParameters(text) : undefined;
    const problem =
      parameters === null
        ? 'Write the parameters as in "a=1.2 b=0.5", or "b1=-0.5 b2=0.3".'
        : model && correctionProblem(model, { action, parameters })?.message;
    if (problem) this.refuse(row, 'CORRECTED_PARAMETERS', `"${text}" cannot be used. ${problem}`);

    const coded = this.number(row, 'CORRECTED_SCORE');
    const unfit = coded !== undefined && codedScoreProblem(item, coded, lowestScore);
    if (unfit) this.refuse(row, 'CORRECTED_SCORE', `The score cannot be ${coded}: ${unfit}.`);
    if (!text && coded === undefined && score !== null)
      this.refuse(row, 'CORRECTION', 'A rescore needs corrected_score or corrected_parameters.');
    const mapping = this.scoreMapping(row, item, lowestScore);
    // The row's own corrected score stands, whatever the mapping says of it.
    const scores =
      coded === undefined
        ? mapping
        : Array.from({ length: item.b.length + 1 }, (_, recorded) =>
            recorded === score ? coded - lowestScore : (mapping?.[recorded] ?? recorded),
          );
    return { action, ...(parameters && { parameters }), ...(scores && { scores }) };
  }

  /**
   * The row's own corrected score stands, so its correction either keeps the two scores or exchanges
   * them. The key serves the analysis of options. A row without an option was not scored again.
   */
  private rekey(row: Row, score: number | null, lowestScore: number): ItemCorrection {
    const column = columnOf(this.table, 'OPTION');
    const option = column < 0 ? undefined : row.cells[column];
    if (score === null || option === '') return { action: 'rekey' };
    const counted = (this.number(row, 'CORRECTED_SCORE') ?? NaN) - lowestScore;
    if (score > 1 || (counted !== 0 && counted !== 1))
      this.refuse(
        row,
        'CORRECTION',
        `A rekey needs a score and a corrected_score of ${lowestScore} or ${lowestScore + 1}.`,
      );
    const key = parseAnswerKey(this.cell(row, 'CORRECTED_KEY'));
    const fits = option !== undefined && key.length > 0 && scoreOfOption(key, option) === counted;
    return { action: 'rekey', scores: counted === score ? [0, 1] : [1, 0], ...(fits && { key }) };
  }

  /**
   * The correction's whole mapping of scores. Analyses use the item only if the mapping merely
   * exchanges scores, which one row's corrected score cannot show.
   */
  private scoreMapping(row: Row, item: ResponseModel, lowestScore: number): number[] | undefined {
    const text = this.cell(row, 'SCORE_MAPPING');
    if (!text) return undefined;
    const scores = text.split(/\s+/).map((word) => Number(word) - lowestScore);
    const problem = correctionProblem(item, { action: 'rescore', scores });
    if (!problem) return scores;
    this.refuse(row, 'SCORE_MAPPING', `"${text}" cannot be used. ${problem.message}`);
    return undefined;
  }

  /** The highest score that the row's correction names, as the log codes it. 0 if it names none. */
  highestCorrectedScore(row: Row): number {
    if (!this.cell(row, 'CORRECTION')) return 0;
    const cells = [
      this.cell(row, 'CORRECTED_SCORE'),
      ...this.cell(row, 'SCORE_MAPPING').split(/\s+/),
    ];
    return Math.max(0, ...cells.map(Number).filter(Number.isInteger));
  }

  /** A log from elsewhere may have a column such as `role` for a purpose of its own. */
  private meansSomethingElse(key: string, column: number): boolean {
    if (!(key in WORDS) && key !== 'REVISION') return false;
    const { file, header, headerRow, rows } = this.table;
    const isKnown = (cell: string): boolean =>
      key in WORDS
        ? WORDS[key].includes(cell.toLowerCase())
        : isRevision(parseNumber(cell, this.table.decimalMark));
    if (!rows.some(({ cells }) => !isBlank(cells[column]))) return true;
    if (rows.some(({ cells }) => isKnown(cells[column]))) return false;

    this.problems.warning(
      { file, row: headerRow, column: header[column] },
      `The column "${header[column]}" is ignored, because no cell of it is ${key in WORDS ? `one of ${WORDS[key].join(', ')}` : 'a whole number from 1'}.`,
    );
    return true;
  }

  /** Empty if the column is absent, or the cell is blank. */
  private cell({ cells }: Row, key: string): string {
    const column = this.isEmpty ? undefined : this.columns.get(key);
    return column === undefined || isBlank(cells[column]) ? '' : cells[column];
  }

  private word<Word extends string>(
    row: Row,
    key: string,
    words: readonly Word[],
  ): Word | undefined {
    const cell = this.cell(row, key);
    if (!cell) return undefined;
    const lower = cell.toLowerCase();
    const word = words.find((known) => known === lower);
    if (!word) this.refuse(row, key, `"${cell}" is not one of ${words.join(', ')}.`);
    return word;
  }

  private flag(row: Row, key: string): boolean | undefined {
    const word = this.word(row, key, YES_OR_NO);
    return word === undefined ? undefined : YES.includes(word);
  }

  private number(row: Row, key: string): number | undefined {
    const cell = this.cell(row, key);
    if (!cell) return undefined;
    const value = parseNumber(cell, this.table.decimalMark);
    if (value === null) this.refuse(row, key, numberProblem(cell, this.table.decimalMark));
    return value ?? undefined;
  }

  private refuse({ row }: Row, key: string, message: string): void {
    const { file, header } = this.table;
    const place: SourceLocation = { file, row, column: header[this.columns.get(key) ?? -1] };
    this.problems.error(place, message);
  }
}
