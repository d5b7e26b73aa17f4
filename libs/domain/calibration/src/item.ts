import { asymptotesOf, MODEL_PARAMETERS } from '@umbra/irt';
import { seededRandom } from '@umbra/random';
import { addTime, emptyLogTimeSums, type LogTimeSums } from '@umbra/timing';
import { stepsOf, type CalibrationDefinition } from './definition';
import { designCriterionOf, type DesignCriterion } from './design-criterion';
import { estimatesOf, type ParameterEstimates } from './estimates';
import {
  amend,
  excludedPlaces,
  withCurrentScore,
  type Amendment,
  type FieldTestResponse,
  type JournalEntry,
  type ResponseStandings,
  type ScoredResponse,
} from './journal';
import {
  needsResampling,
  priorSample,
  resampleAndMove,
  reweight,
  type PosteriorSample,
} from './posterior-sample';
import {
  defectOf,
  describeDefect,
  emptyDefectEvidence,
  updateDefectEvidence,
  type Defect,
  type DefectEvidence,
} from './defect-evidence';

export type CalibrationStatus = 'collecting' | 'calibrated' | 'retracted';

/** The posterior under one prior. */
interface PosteriorFit {
  n: number;
  sample: PosteriorSample;
  refits: number;
  readonly screen: DefectEvidence;
  readonly times: LogTimeSums;
  design: DesignCriterion;
  /** The history of the estimates, with a point each time that n has grown by about a tenth. */
  readonly trace: ({ readonly n: number } & ParameterEstimates)[];
}

export interface ItemCalibrationState extends ResponseStandings {
  readonly seed: string;
  definition: CalibrationDefinition;
  fit: PosteriorFit;
  status: CalibrationStatus;
  retraction: { readonly defect: Defect; readonly reason: string } | null;
  /** The number of journal entries applied so far. */
  folded: number;
  /** How many of those entries are responses, whether or not they count towards the estimates. */
  received: number;
}

/** With fewer responses than this, an item is neither retracted nor declared precise enough. */
export const MIN_RESPONSES = 30;

/** The state before any journal entry. `definition` is that of the journal's first entry. */
export function initialItemState(
  seed: string,
  definition: CalibrationDefinition,
): ItemCalibrationState {
  const fit = priorFit(seed, definition);
  return {
    seed,
    definition,
    fit,
    status: 'collecting',
    retraction: null,
    folded: 0,
    received: 0,
    late: [],
    withdrawn: [],
  };
}

/**
 * Applies the journal's new entries to `state`, in place. `entries` starts at the journal position
 * `from`, so it need not hold the old ones. Returns false if it stopped at a step that needs the
 * whole journal: call it again with all entries.
 */
export function applyJournalEntries(
  state: ItemCalibrationState,
  entries: readonly JournalEntry[],
  from = 0,
): boolean {
  for (;;) {
    if (needsResampling(state.fit.sample)) {
      if (from > 0) return false;
      resamplePosterior(state, countedResponses(state, entries));
      updateStatus(state);
    }
    const entry = entries[state.folded - from] as JournalEntry | undefined;
    if (!entry) return true;
    if (entry.kind !== 'response' && from > 0) return false;

    if (entry.kind === 'definition') applyDefinition(state, entry.definition, entries);
    else if (entry.kind === 'response') applyResponse(state, entry);
    else applyAmendment(state, entry, entries);
    state.folded++;
    if (entry.kind === 'response') state.received++;
    if (!needsResampling(state.fit.sample)) updateStatus(state);
  }
}

function priorFit(seed: string, { prior }: CalibrationDefinition): PosteriorFit {
  const sample = priorSample(prior, seededRandom(seed, 'prior'));
  const screen = emptyDefectEvidence(prior);
  const trace = [{ n: 0, ...estimatesOf(sample, prior) }];
  return {
    n: 0,
    sample,
    refits: 0,
    screen,
    times: emptyLogTimeSums(),
    design: designCriterionOf(sample, prior, screen),
    trace,
  };
}

/**
 * Whether the response can be used. One from before a change of model may have a score that the
 * item no longer has. And a session with its own prior may have an ability far off the scale, where
 * the item's curves are not tabulated.
 */
function isUsableResponse(
  { definition: { prior } }: ItemCalibrationState,
  { score, ability }: FieldTestResponse,
): boolean {
  const { mean, sd } = prior.ability;
  const fitsModel = score === null || score <= stepsOf(prior);
  return fitsModel && ability.nodes.every((node) => Math.abs(node - mean) < 8 * sd);
}

function countedResponses(
  state: ItemCalibrationState,
  entries: readonly JournalEntry[],
): ScoredResponse[] {
  const excluded = excludedPlaces(state);
  return entries
    .slice(0, state.folded)
    .flatMap((entry, place) => countedResponse(state, entry, place, excluded) ?? []);
}

/** The entry at `place`, if it is a response that counts towards the posterior. */
function countedResponse(
  state: ItemCalibrationState,
  entry: JournalEntry,
  place: number,
  excluded = excludedPlaces(state),
): ScoredResponse | null {
  if (entry.kind !== 'response' || excluded.has(place)) return null;
  const response = withCurrentScore(state, entry, place);
  return response && isUsableResponse(state, response) ? response : null;
}

function updatePosterior(
  { fit, definition: { prior } }: ItemCalibrationState,
  response: ScoredResponse,
  sign: 1 | -1,
): void {
  fit.n += sign;
  fit.screen.sound += reweight(fit.sample, prior, response, sign);
  updateDefectEvidence(fit.screen, prior, response, sign);
  if (response.time) addTime(fit.times, response.time.seconds, response.time.speed, sign);
}

function resamplePosterior(
  { fit, seed, definition }: ItemCalibrationState,
  responses: readonly ScoredResponse[],
): void {
  fit.sample = resampleAndMove(
    fit.sample,
    definition.prior,
    responses,
    seededRandom(seed, 'refit', fit.refits++),
  );
}

/**
 * Replaces the definition. If the prior or the model changed, the posterior is rebuilt from the
 * responses so far.
 */
function applyDefinition(
  state: ItemCalibrationState,
  definition: CalibrationDefinition,
  entries: readonly JournalEntry[],
): void {
  const changed = JSON.stringify(definition.prior) !== JSON.stringify(state.definition.prior);
  state.definition = definition;
  if (!changed) return;
  state.fit = priorFit(state.seed, definition);
  state.retraction = null;
  countedResponses(state, entries).forEach((response, k, responses) => {
    updatePosterior(state, response, 1);
    if (needsResampling(state.fit.sample)) resamplePosterior(state, responses.slice(0, k + 1));
  });
}

function applyResponse(state: ItemCalibrationState, response: FieldTestResponse): void {
  const { score, flagged, invalidated } = response;
  const place = state.folded;
  if (state.status !== 'collecting' || !isUsableResponse(state, response)) {
    state.late.push(place);
    return;
  }
  if (flagged) state.withdrawn.push(place);
  if (invalidated) (state.invalidated ??= []).push(place);
  if (score === null) (state.pending ??= []).push(place);
  else if (!flagged && !invalidated) updatePosterior(state, { ...response, score }, 1);
}

/** Takes the session's response out of the posterior as it counted before, and puts it in as it counts now. */
function applyAmendment(
  state: ItemCalibrationState,
  amendment: Amendment,
  entries: readonly JournalEntry[],
): void {
  const place = entries.findIndex(
    (entry) => entry.kind === 'response' && entry.session === amendment.session,
  );
  if (place < 0 || place > state.folded || state.late.includes(place)) return;
  const before = countedResponse(state, entries[place], place);
  amend(state, place, amendment, state.status === 'collecting');
  const after = countedResponse(state, entries[place], place);
  if (before?.score === after?.score) return;
  if (before) updatePosterior(state, before, -1);
  if (after) updatePosterior(state, after, 1);
}

/**
 * Updates the status from the posterior and, once n has grown enough, the design criterion and the
 * trace.
 */
function updateStatus(state: ItemCalibrationState): void {
  const { fit, definition } = state;
  const defect = !state.retraction && fit.n >= MIN_RESPONSES && defectOf(fit.screen);
  if (defect) state.retraction = { defect, reason: describeDefect(defect, fit.screen) };
  const done = fit.n >= definition.maxResponses || isPrecise(state);
  state.status = state.retraction ? 'retracted' : done ? 'calibrated' : 'collecting';

  if (fit.n < 1.1 * fit.design.n + 4) return;
  fit.design = designCriterionOf(fit.sample, definition.prior, fit.screen);
  fit.trace.push({ n: fit.n, ...estimatesOf(fit.sample, definition.prior) });
}

function isPrecise({
  fit,
  status,
  definition: { prior, targetSd },
}: ItemCalibrationState): boolean {
  // A target for d alone says nothing of an item without d, and must not end its collection.
  const { d = null, ...common } = targetSd;
  const targets = [...Object.values(common), MODEL_PARAMETERS[prior.model].d ? d : null];
  if (fit.n < MIN_RESPONSES || targets.every((target) => target === null)) return false;
  // Computing the estimates costs more than an update, so a collecting item is checked only at
  // every fifth response.
  if (status === 'collecting' && fit.n % 5 !== 0) return false;
  const estimates = estimatesOf(fit.sample, prior);
  const scalars = ['a', ...asymptotesOf(prior.model)] as const;
  return (
    scalars.every((name) => (estimates[name]?.sd ?? 0) <= (targetSd[name] ?? Infinity)) &&
    estimates.steps.every(({ sd }) => sd <= (targetSd.b ?? Infinity))
  );
}
