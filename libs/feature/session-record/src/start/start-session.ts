import type { NewEvent, SessionOptions } from '@umbra/events';
import { itemOf, type SessionStart, type SessionState } from '@umbra/session';
import { abbreviatedList } from '@umbra/tables';
import { applySelection, type Change } from '../change';
import type { RecordSelection } from '../commands/selection';
import type { ProgramVersion } from '../program-version';
import { initialState, type Session } from '../state/session';
import { SessionError } from '../state/session-error';
import { checkPrior } from './check-prior';
import { requestDigestOf } from './idempotency';
import { selectionPriorOf } from './selection-prior';
import { groupEntriesOf, optionsOf, type StartRequest } from './start-request';

/** The one command that has no session yet. The engine runs first, because the event records its draws. */
export interface StartSession {
  readonly request: StartRequest;
  readonly seed: string;
  readonly eligibility: SessionStart['eligibility'];
  readonly eligibilityVersion: number;
  /** What the examinee was given in earlier sessions, under any version of the program or elsewhere in its bank. */
  readonly seenItems: readonly { itemId: string; stimulusId: string | null }[];
}

/** Checks the request against the live version, and gives the version that its items are selected under. */
export function versionForStart(request: StartRequest, version: ProgramVersion): ProgramVersion {
  const forPool = version.forPool(request.pool);
  if (forPool) return forPool;
  const names = abbreviatedList(version.program.design.pools.map(({ name }) => `"${name}"`));
  throw new SessionError(
    'invalid',
    'pool',
    `The program has no pool "${request.pool}". It has ${names || 'none'}.`,
  );
}

/** `sessions.wholePassages` hands out whole stages, whatever the request says. */
function optionsFor(request: StartRequest, { program }: ProgramVersion): SessionOptions {
  return {
    ...optionsOf(request),
    ...(program.settings.sessions.wholePassages && { wholeStages: true }),
  };
}

/** What the engine needs to draw the session's eligibility and to select its first item. */
export function engineStartOf(
  { request, seed, eligibility, seenItems }: StartSession,
  version: ProgramVersion,
): SessionStart {
  const excludedIds = request.excludeItems ?? [];
  checkPrior('prior', request.prior, version.program.settings);
  const seenIds = seenItems.map(({ itemId }) => itemId);
  const excludesSeen = version.program.settings.sessions.seenItems === 'exclude';
  return {
    ...optionsFor(request, version),
    seed,
    eligibility,
    prior: { ...version.program.settings.prior, ...request.prior },
    selectionPrior: selectionPriorOf(request, version.program.settings),
    excluded: version.numbersOf(
      excludesSeen ? [...excludedIds, ...seenIds] : excludedIds,
      'operational',
    ),
    seen: seenUnitsOf(seenItems, version),
    excludedFieldTest: [
      ...version.numbersOf([...excludedIds, ...seenIds], 'field-test'),
      ...itemsOfSeenSets(seenItems, version),
    ],
  };
}

/** `engineState` is the engine's answer to `engineStartOf`, and is null if it found no test. */
function decideStart(
  { request, seed, eligibilityVersion, seenItems }: StartSession,
  engineState: SessionState | null,
  version: ProgramVersion,
): NewEvent<'SessionStarted'> {
  if (
    !engineState &&
    seenItems.length > 0 &&
    version.program.settings.sessions.seenItems === 'exclude'
  )
    throw new SessionError(
      'invalid',
      'examineeId',
      'No test meets the blueprint without the items that this examinee has seen or that are excluded.',
    );
  if (!engineState)
    throw new SessionError(
      'invalid',
      'excludeItems',
      'No test meets the blueprint without these items.',
    );
  const { prior, selectionPrior, excluded, seen, ineligible, fieldTest } = engineState;
  return {
    type: 'SessionStarted',
    data: {
      ...optionsFor(request, version),
      examineeId: request.examineeId,
      ...(groupEntriesOf(request).length > 0 && { groups: request.groups }),
      requestDigest: requestDigestOf(request),
      programVersion: version.number,
      eligibilityVersion,
      seed,
      prior,
      ...(selectionPrior && { selectionPrior }),
      excluded: [...excluded],
      seen: [...seen],
      ineligible: ineligible.map((units) => [...units]),
      idleSeconds: version.program.settings.sessions.idleSeconds,
      ...(fieldTest && {
        fieldTest: { positions: [...fieldTest.positions], unavailable: [...fieldTest.unavailable] },
      }),
    },
  };
}

/** The first events of a session. `selection` is null if the engine found no test. */
export function startSession(
  { id, program }: Pick<Session, 'id' | 'program'>,
  command: StartSession,
  selection: RecordSelection | null,
  version: ProgramVersion,
): Change {
  const started = decideStart(command, selection?.engineState ?? null, version);
  const change = { session: initialState(id, program, started.data), events: [started] };
  // `decideStart` has refused the start if there is no selection.
  return applySelection(change, selection as RecordSelection, version);
}

/** The items of each new set whose passage is among these, even if it had other items then. */
function itemsOfSeenSets(seenItems: StartSession['seenItems'], version: ProgramVersion): number[] {
  const seen = seenStimuliOf(seenItems, version);
  return (version.program.fieldTest?.sets ?? []).flatMap(({ id, stimulus, items }) =>
    stimulus < 0 && seen.has(id) ? items : [],
  );
}

/** The numbers of the version's items and stimuli that are among these. Stimuli are numbered after the items. */
export function seenUnitsOf(
  seenItems: StartSession['seenItems'],
  version: ProgramVersion,
): number[] {
  const { blueprint } = version.program;
  const seen = seenStimuliOf(seenItems, version);
  return [
    ...version.numbersOf(
      seenItems.map(({ itemId }) => itemId),
      'operational',
    ),
    ...blueprint.stimuli.flatMap(({ id }, stimulus) =>
      seen.has(id) ? [blueprint.itemCount + stimulus] : [],
    ),
  ];
}

/** An imported history names no passages, so they also follow from where the version has the items. */
function seenStimuliOf(
  seenItems: StartSession['seenItems'],
  { items, program }: ProgramVersion,
): Set<string | null> {
  return new Set(
    seenItems.map(({ itemId, stimulusId }) => {
      const item = items.get(itemId);
      return stimulusId ?? (item ? itemOf(program, item).stimulusId : null);
    }),
  );
}
