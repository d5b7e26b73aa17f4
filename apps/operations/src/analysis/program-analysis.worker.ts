import { loadSolver, type Solver } from '@umbra/assembly';
import { scoreWithout } from '@umbra/forensics';
import type { Estimate, PoolGrid, Prior } from '@umbra/irt';
import {
  poolGridOf,
  loadSource,
  programForPool,
  scoringMethodOf,
  type Program,
  type ProgramSource,
} from '@umbra/program';
import { conflictInAnyPool, neverGiven, poolOutlook, type PoolOutlook } from '@umbra/session';
import { LRUCache } from 'lru-cache';
import { contentsOf, type VersionContents } from './version-contents';
import { withFieldTestPromoted } from './with-field-test-promoted';

/** A finished test, to be scored again without some of its items. */
export interface TestToRescore {
  readonly prior: Prior;
  readonly responses: readonly { itemId: string; score: number }[];
  /** Lists of item ids. The test gets one score for each list, without that list's items. */
  readonly without: readonly (readonly string[])[];
}

/** What reports need to know of a version, and can learn only by reading its files. */
export type ProgramDetails = Pick<
  Program,
  'itemIds' | 'items' | 'settings' | 'times' | 'blueprint'
> & {
  readonly stimulusIds: readonly (string | null)[];
  readonly pools: Program['design']['pools'];
  /** The LABEL of each hard constraint that has one, by id. */
  readonly constraintLabels: ReadonlyMap<string, string>;
};

/** A pool, or with a name a sub-pool, from which some units are gone. */
export interface OutlookRequest {
  readonly pool: string | undefined;
  readonly forced: readonly number[];
  readonly gone: readonly number[];
}

export type AnalysisRequest =
  | { readonly kind: 'details' }
  | { readonly kind: 'contents' }
  | { readonly kind: 'promoted' }
  | { readonly kind: 'conflict'; readonly withoutItems: readonly string[] }
  | { readonly kind: 'never-given'; readonly pool: string | undefined }
  | ({ readonly kind: 'outlook' } & OutlookRequest)
  | { readonly kind: 'rescore'; readonly tests: readonly TestToRescore[] };

/** The result of each kind of request. */
export interface AnalysisResults {
  readonly details: ProgramDetails;
  readonly contents: VersionContents;
  readonly promoted: Awaited<ReturnType<typeof withFieldTestPromoted>>;
  readonly conflict: string[];
  readonly 'never-given': number[];
  readonly outlook: PoolOutlook | null;
  readonly rescore: (Estimate | null)[][];
}

/** `source` is sent only after the worker has answered `not-loaded` for this `cacheKey`. */
export type AnalysisTask = AnalysisRequest & {
  readonly cacheKey: string;
  readonly source?: ProgramSource;
};
export type AnalysisReply = AnalysisResults[keyof AnalysisResults] | 'not-loaded';

interface LoadedProgram {
  readonly source: ProgramSource;
  readonly program: Program;
  readonly grid: PoolGrid;
  /** Each item's position in the pool, by id. */
  readonly positions: ReadonlyMap<string, number>;
}

const loadedPrograms = new LRUCache<string, LoadedProgram>({ max: 8 });
let solver: Solver | undefined;

export default async function analyse(task: AnalysisTask): Promise<AnalysisReply> {
  if (task.source) loadedPrograms.set(task.cacheKey, await load(task.source));
  const loaded = loadedPrograms.get(task.cacheKey);
  if (!loaded) return 'not-loaded';
  switch (task.kind) {
    case 'details':
      return detailsOf(loaded.program);
    case 'contents':
      return contentsOf(loaded.source, loaded.program);
    case 'promoted':
      return withFieldTestPromoted(loaded.source, loaded.program);
    case 'conflict':
      solver ??= await loadSolver();
      return conflictInAnyPool(solver, loaded.program, positionsOf(loaded, task.withoutItems));
    case 'never-given':
      solver ??= await loadSolver();
      return neverGiven(solver, limitedTo(loaded, task.pool).blueprint);
    case 'outlook':
      solver ??= await loadSolver();
      return poolOutlook(solver, limitedTo(loaded, task.pool), new Set(task.forced), task.gone);
    case 'rescore':
      return task.tests.map((test) => rescore(loaded, test));
  }
}

async function load(source: ProgramSource): Promise<LoadedProgram> {
  const program = await loadSource(source);
  return {
    source,
    program,
    grid: poolGridOf(program),
    positions: new Map(program.itemIds.map((id, item) => [id, item])),
  };
}

function limitedTo({ program }: LoadedProgram, pool: string | undefined): Program {
  return (pool !== undefined && programForPool(program, pool)) || program;
}

/** Items that this version does not have are left out. */
function positionsOf({ positions }: LoadedProgram, itemIds: readonly string[]): number[] {
  return itemIds.flatMap((id) => positions.get(id) ?? []);
}

function detailsOf({
  itemIds,
  items,
  settings,
  times,
  blueprint,
  design,
}: Program): ProgramDetails {
  return {
    itemIds,
    items,
    settings,
    times,
    stimulusIds: blueprint.stimulusOf.map((stimulus) => blueprint.stimuli[stimulus]?.id ?? null),
    pools: design.pools,
    blueprint,
    constraintLabels: new Map(
      blueprint.constraints.flatMap(({ id, label }) => (label ? [[id, label] as const] : [])),
    ),
  };
}

function rescore(
  loaded: LoadedProgram,
  { prior, responses, without }: TestToRescore,
): (Estimate | null)[] {
  const scored = responses.flatMap(({ itemId, score }) =>
    positionsOf(loaded, [itemId]).map((item) => ({ item, score })),
  );
  const method = scoringMethodOf(loaded.program, 'final', prior);
  return without.map((itemIds) =>
    scoreWithout(loaded.grid, scored, method, positionsOf(loaded, itemIds)),
  );
}
