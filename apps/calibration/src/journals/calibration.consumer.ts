import {
  addToPopulation,
  journalEntriesOf,
  parseStoredDefinition,
  type LearnedParameters,
} from '@umbra/calibration';
import {
  CURRENT_VERSION_EVENTS,
  findPublication,
  listedItemsOf,
  priorsAndGroupsOf,
  VersionCache,
  versionMadeCurrentBy,
  type Consumer,
  type Sql,
  type StoredEvent,
} from '@umbra/event-store';
import { endedTest, streams, type EventData } from '@umbra/events';
import type { Prior } from '@umbra/irt';
import { EventConsumer } from '@umbra/service';
import { setStatedTimeParameters } from '@umbra/timing';
import { FieldTestItemEntity } from '../field-test-item.entity';
import { PosteriorsPublisher } from '../posteriors/posteriors.publisher';
import { CALIBRATION_CONSUMER } from '../saved-state';
import { FlaggedSessionEntity } from './flagged-session.entity';
import { FlaggedSessions } from './flagged-sessions';
import { JournalEntryEntity } from './journal-entry.entity';
import { Journals } from './journals';
import { LearnedParametersEntity } from './learned-parameters.entity';
import { LearnedParametersStore } from './learned-parameters.store';
import { SessionRounds } from './session-rounds';

/** One program's state, during a batch of events. */
interface State {
  readonly journals: Journals;
  readonly rounds: SessionRounds;
  readonly flagged: FlaggedSessions;
  readonly learned: LearnedParameters;
  /** By stream, the start of each session that ends with field-test items. */
  readonly starts: ReadonlyMap<string, { prior: Prior }>;
}

/** Writes the journals. The slow work of sampling is left to `RefitJob`, so that this keeps up with the log. */
@EventConsumer()
export class CalibrationConsumer implements Consumer {
  readonly name = CALIBRATION_CONSUMER.name;
  readonly stateVersion = CALIBRATION_CONSUMER.stateVersion;
  readonly types = [
    ...CURRENT_VERSION_EVENTS,
    'FieldTestItemSelected',
    'SessionCompleted',
    'SessionAbandoned',
    'ResponseScored',
    'SessionInvalidated',
    'SessionReinstated',
    'AlertRaised',
    'AlertStatusChanged',
    'ItemsReviewed',
  ] as const;
  readonly pauseMs = 1000;

  constructor(
    private readonly learnedParameters: LearnedParametersStore,
    private readonly versionCache: VersionCache,
    readonly output: PosteriorsPublisher,
  ) {}

  async handle(sql: Sql, program: string, events: readonly StoredEvent[]): Promise<void> {
    const journals = await Journals.load(sql, program);
    const rounds = new SessionRounds(sql, this.versionCache, journals, events);
    const flagged = await FlaggedSessions.load(sql, program, events);
    const ended = events.filter(({ data }) => 'answered' in data && data.fieldTest);
    const starts = await priorsAndGroupsOf(
      sql,
      ended.map(({ stream }) => stream),
    );
    await this.learnedParameters.update(sql, program, async (learned) => {
      for (const event of events)
        await apply(sql, { journals, rounds, flagged, learned, starts }, event);
    });
    await journals.save();
  }

  async reset(sql: Sql, program: string): Promise<void> {
    for (const entity of [
      FieldTestItemEntity,
      JournalEntryEntity,
      LearnedParametersEntity,
      FlaggedSessionEntity,
    ])
      await sql.repository<{ program: string }>(entity).delete({ program });
  }
}

async function apply(sql: Sql, state: State, event: StoredEvent): Promise<void> {
  switch (event.type) {
    case 'ProgramWarmedUp':
    case 'CurrentVersionSet': {
      const current = await versionMadeCurrentBy(sql, event);
      const published = current !== null && (await findPublication(sql, event.program, current));
      return published ? defineItems(state, published) : undefined;
    }
    case 'FieldTestItemSelected': {
      const roundOf = await state.rounds.of(event);
      return state.journals.countAssigned(roundOf(event.data.itemId));
    }
    case 'SessionCompleted':
    case 'SessionAbandoned':
      return recordResponses(state, event);
    case 'ResponseScored': {
      const { itemId, score } = event.data;
      const session = streams.sessionId(event.stream);
      return state.journals.amend({ kind: 'score', session, score }, itemId);
    }
    case 'SessionInvalidated':
    case 'SessionReinstated': {
      const kind = event.type === 'SessionInvalidated' ? 'invalidation' : 'reinstatement';
      return state.journals.amend({ kind, session: streams.sessionId(event.stream) });
    }
    case 'AlertRaised':
      return setFlag(state, event, true);
    case 'AlertStatusChanged':
      return setFlag(state, event, event.data.status !== 'dismissed');
    case 'ItemsReviewed':
      return state.journals.republish(event.data.itemIds);
    default:
      return;
  }
}

function defineItems({ journals, learned }: State, published: EventData<'ProgramPublished'>): void {
  const { times: statedTimes = [] } = published;
  const batch = listedItemsOf(published);
  journals.setBatch(batch);
  for (const { definition, ...item } of batch)
    journals.append(item, { kind: 'definition', definition: parseStoredDefinition(definition) });
  if (!journals.isEmpty) setStatedTimeParameters(learned.timeParameters, statedTimes);
}

async function recordResponses(
  { journals, rounds, flagged, learned, starts }: State,
  event: StoredEvent<'SessionCompleted' | 'SessionAbandoned'>,
): Promise<void> {
  if (journals.isEmpty) return;
  const { stream, data } = event;
  const roundOf = await rounds.of(event);
  const test = endedTest(stream, data);
  const prior = starts.get(stream)?.prior ?? null;
  for (const [itemId, entry] of journalEntriesOf(test, prior, learned))
    journals.append(roundOf(itemId), {
      ...entry,
      flagged: flagged.has(test.session),
      invalidated: data.invalidated,
    });
  if (prior && test.fieldTest?.responses.length && !data.invalidated)
    addToPopulation(learned.population, { ability: test.fieldTest.ability, prior });
  for (const itemId of test.fieldTest?.unanswered ?? []) journals.countUnanswered(roundOf(itemId));
  for (const itemId of test.fieldTest?.unselected ?? []) journals.countAssigned(roundOf(itemId));
  for (const itemId of data.reopened?.unanswered ?? [])
    journals.countUnanswered(roundOf(itemId), -1);
  for (const itemId of data.reopened?.unselected ?? []) journals.countAssigned(roundOf(itemId), -1);
}

/** Takes a session's responses out of calibration, or puts them back once all its alerts are dismissed. */
async function setFlag(
  { journals, flagged }: State,
  { stream, data: { sessionId: session } }: StoredEvent<'AlertRaised' | 'AlertStatusChanged'>,
  isStanding: boolean,
): Promise<void> {
  if (!session) return;
  const isFlagged = await flagged.setAlert(session, stream, isStanding);
  await journals.amend({ kind: isFlagged ? 'withdrawal' : 'return', session });
}
