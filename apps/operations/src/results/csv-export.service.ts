import { Readable } from 'node:stream';
import { Injectable } from '@nestjs/common';
import type { Input, routes } from '@umbra/api';
import { describeMisses } from '@umbra/blueprint';
import {
  allPages,
  Database,
  readScoreColumnSettings,
  type ScoreColumnSettings,
} from '@umbra/event-store';
import {
  columnsOf,
  optionalScoreColumns,
  SCORE_COLUMNS,
  type Columns,
  type ScoreRow,
} from '@umbra/scoring';
import { HttpError } from '@umbra/service';
import { revisionOf } from '@umbra/session-record';
import {
  hasRecordedOptions,
  listSessions,
  ProgramVersions,
  readCorrections,
  readGroupVariables,
  readTakenTests,
  type ListedSession,
  type SessionFilter,
} from '@umbra/sessions';
import { csvLines, didYouMean, type Cell } from '@umbra/tables';
import { checkedPeriodOf } from '../checked-period';
import { ProgramHistoryService } from '../programs/program-history.service';
import { labelColumns, responseColumns, responseRows } from './response-rows';
import { listEntryOf, type SessionListEntry } from './session-list-entry';

const SESSIONS_PER_PAGE = 100;
const RESULTS_HEADER = [
  ...['examinee_id', 'session_id', 'program_version', 'status', 'answered'],
  ...['theta', 'se', 'at_bound', 'started_at', 'ended_at'],
  ...SCORE_COLUMNS.header,
  'end_reason',
  'missed_constraints',
];

type ResultsQuery = Input<typeof routes.exportResults>['query'];
type ResponsesQuery = Input<typeof routes.exportResponses>['query'];

/** What an export covers. */
interface Scope {
  readonly program: string;
  readonly filter: SessionFilter;
  /** Each gets a column of labels. */
  readonly variables: readonly string[];
  /** The versions that had been published when it began, each with the settings that add columns. */
  readonly published: ReadonlyMap<number, ScoreColumnSettings>;
}

/**
 * Streams a program's results or responses as CSV, a page of sessions at a time. A failure halfway
 * breaks the connection, so a part of the file cannot be taken for the whole.
 */
@Injectable()
export class CsvExportService {
  constructor(
    private readonly database: Database,
    private readonly history: ProgramHistoryService,
    private readonly versions: ProgramVersions,
  ) {}

  async results(program: string, query: ResultsQuery): Promise<Readable> {
    const scope = await this.scopeOf(program, query);
    const optional = optionalScoreColumns(
      [...scope.published].flatMap(([number, own]) =>
        number === (query.version ?? number) ? own : [],
      ),
    );
    return Readable.from(this.resultLines(scope, optional), { objectMode: false });
  }

  async responses(
    program: string,
    { withSession = false, ...query }: ResponsesQuery,
  ): Promise<Readable> {
    const scope = await this.scopeOf(program, { ...query, groups: query.groups ?? 'true' });
    return Readable.from(this.responseLines(scope, withSession), { objectMode: false });
  }

  private async scopeOf(
    program: string,
    { from, to, groups = 'false', ...filter }: ResultsQuery,
  ): Promise<Scope> {
    await this.history.requireProgram(program);
    return {
      program,
      filter: { ...filter, period: checkedPeriodOf({ from, to }) },
      published: await readScoreColumnSettings(this.database, program),
      variables: await this.variablesOf(program, groups),
    };
  }

  private async variablesOf(program: string, groups: string): Promise<string[]> {
    if (groups === 'false') return [];
    const known = await readGroupVariables(this.database, program);
    if (groups === 'true') return known;
    const named = [...new Set(groups.split(',').map((name) => name.trim()))];
    const unknown = named.find((name) => !known.includes(name));
    if (unknown === undefined) return named;
    throw HttpError.of(
      422,
      'groups',
      `No session has a label for "${unknown}".${didYouMean(unknown, known)}`,
    );
  }

  private async *resultLines(scope: Scope, optional: Columns<ScoreRow>): AsyncGenerator<string> {
    const { program, filter, variables } = scope;
    const labels = columnsOf(labelColumns(variables, ({ start }: ListedSession) => start.groups));
    yield csvLines([[...RESULTS_HEADER, ...optional.header, ...labels.header]]);
    const pages = allPages((after) =>
      listSessions(this.database, program, { ...filter, after, limit: SESSIONS_PER_PAGE }),
    );
    for await (const page of pages) {
      const rows: Cell[][] = [];
      for (const session of page)
        if (covers(scope, session.start))
          rows.push([
            ...resultRow(await listEntryOf(this.versions, session), revisionOf(session), optional),
            ...labels.cells(session),
          ]);
      yield csvLines(rows);
    }
  }

  private async *responseLines(scope: Scope, withSession: boolean): AsyncGenerator<string> {
    const { program, filter, variables } = scope;
    const { versions } = await this.history.read(program);
    // If versions differ in their lowest score, each row must say which it uses to be scored rightly.
    const lowestScores = new Set(versions.map(({ lowestScore }) => lowestScore));
    const corrections = await readCorrections(this.database, this.versions, program, () => false);
    const columns = responseColumns(
      {
        withLowestScore: filter.version === undefined && lowestScores.size > 1,
        withScoreMapping: corrections.all.some(({ scores }) => scores),
        withOption: await hasRecordedOptions(this.database, program),
        withKey: corrections.all.some(({ key }) => key),
        withSession,
      },
      variables,
    );
    yield csvLines([columns.header]);
    for await (const test of readTakenTests(this.database, this.versions, program, filter))
      if (covers(scope, test)) yield csvLines(responseRows(test).map(columns.cells));
  }
}

/**
 * A session of a version that was published during the export started after it, and is left for
 * the next one, because the header that has been sent may lack its columns.
 */
function covers(
  { published }: Scope,
  { programVersion = 0 }: { programVersion?: number },
): boolean {
  return published.has(programVersion);
}

function resultRow(
  session: SessionListEntry,
  revision: number | null,
  optional: Columns<ScoreRow>,
): Cell[] {
  const { result, missedConstraints: missed } = session;
  const score: ScoreRow = {
    ...session,
    revision: revision ?? undefined,
    estimate: session.abandonment?.estimate,
  };
  return [
    session.examineeId,
    session.id,
    session.programVersion,
    session.status,
    session.answered,
    ...(result ? [result.theta, result.se, result.atBound ?? false] : [null, null, null]),
    session.startedAt,
    session.endedAt,
    ...SCORE_COLUMNS.cells(score),
    session.endReason ?? null,
    missed ? describeMisses(missed) : null,
    ...optional.cells(score),
  ];
}
