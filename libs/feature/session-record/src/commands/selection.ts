import { missedConstraints } from '@umbra/blueprint';
import type { NewEvent } from '@umbra/events';
import { reportedScores } from '@umbra/scoring';
import {
  answeredCount,
  completionReasonOf,
  itemOf,
  itemOnScreen,
  type SessionState,
} from '@umbra/session';
import { endingDataOf } from '../engine/ending-data';
import { completedEngineState, engineStateAt } from '../engine/engine-state';
import type { ProgramVersion } from '../program-version';
import { reportOf } from '../state/report';
import { awaitsSelection, type Session } from '../state/session';
import { SessionError } from '../state/session-error';
import { defineCommand } from './define-command';

/** Records what the engine has decided: the next item, or that the test is complete. */
export interface RecordSelection {
  /** The solver gives it on the live path. The audit reads it from the recorded event. */
  readonly engineState: SessionState;
  /** The versions of the program's streams that the engine was given. Each is 0 for an empty stream. */
  readonly posteriorsVersion: number;
  readonly quarantineVersion: number;
}

export const selectionCommands = {
  RecordSelection: defineCommand({
    decide: recordSelection,
    // The recorded selection stands in for the solver, so an audit never solves.
    behind: {
      ItemSelected: (data, session, version) => ({
        engineState: engineStateAt(session, data, version),
        posteriorsVersion: 0,
        quarantineVersion: data.quarantineVersion ?? 0,
      }),
      FieldTestItemSelected: (data, session, version) => ({
        engineState: engineStateAt(session, data, version),
        posteriorsVersion: data.posteriorsVersion,
        quarantineVersion: data.held?.quarantineVersion ?? 0,
      }),
      SessionCompleted: ({ result }, session, version) => ({
        engineState: completedEngineState(session, result, version),
        posteriorsVersion: 0,
        quarantineVersion: 0,
      }),
    },
  }),
};

function recordSelection(
  session: Session,
  { engineState, posteriorsVersion, quarantineVersion }: RecordSelection,
  version: ProgramVersion,
): NewEvent[] {
  if (!awaitsSelection(session))
    throw new SessionError('conflict', 'position', 'The session is not waiting for an item.');
  const onScreen = itemOnScreen(engineState);
  if (!onScreen) return [completion(session, engineState, version)];

  const { program } = version;
  const { next, estimate, restOfStage } = engineState;
  const { id: itemId, stimulusId } = itemOf(program, onScreen);
  const common = {
    position: answeredCount(engineState) + 1,
    itemId,
    stimulusId,
    estimate,
    handed: restOfStage
      ?.map((item) => itemOf(program, item))
      .map((item) => ({ itemId: item.id, stimulusId: item.stimulusId })),
  };
  const operational = next && {
    itemId: program.itemIds[next.item],
    shadowTest: [...next.shadowTest],
    segment: next.segment,
    path: next.path,
    kept: next.kept,
    plan: next.plan,
    rejected: next.rejected,
    quarantineVersion: quarantineVersion || undefined,
  };
  if (!operational || onScreen.role === 'field-test')
    return [
      { type: 'FieldTestItemSelected', data: { ...common, held: operational, posteriorsVersion } },
    ];
  const { programVersion, eligibilityVersion } = session.start;
  return [
    {
      type: 'ItemSelected',
      data: { ...common, ...operational, programVersion, eligibilityVersion },
    },
  ];
}

function completion(
  session: Session,
  engineState: SessionState,
  version: ProgramVersion,
): NewEvent {
  const result = engineState.estimate;
  const { blueprint } = version.program;
  const reported = reportedScores(version.program, result.theta);
  const missed = missedConstraints(
    blueprint,
    engineState.steps.map(({ item }) => item),
  );
  return {
    type: 'SessionCompleted',
    data: {
      ...endingDataOf(session.responses, engineState, version, session),
      report: reportOf(session, version, null),
      reason: completionReasonOf(
        version.program,
        version.grid,
        stateAtStop(session, engineState, version),
      ),
      result,
      ...(Object.keys(reported).length > 0 && { reported }),
      ...(missed.length > 0 && { missedConstraints: missed }),
    },
  };
}

/** A score that changes during the closing field-test items changes the result, and not why the test stopped. */
function stateAtStop(session: Session, atEnd: SessionState, version: ProgramVersion): SessionState {
  const { atStop } = session;
  return atStop && atStop.estimate.theta !== atEnd.estimate.theta
    ? completedEngineState({ ...session, responses: atStop.responses }, atStop.estimate, version)
    : atEnd;
}
