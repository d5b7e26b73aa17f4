import type { DryRun } from '@umbra/api';
import { createContext, use, type ReactNode } from 'react';
import type { ActionRequest } from '../../live/action-request';
import type { Tone } from '../layout';

/** What is said once an action has been carried out. */
export interface Outcome {
  readonly title: string;
  readonly tone?: Tone;
  readonly text?: ReactNode;
}

/** Something that staff do. It is fixed when they press its button, so no live update can change it. */
export interface StaffAction<Result = unknown, Forecast extends DryRun = DryRun> {
  /** As a question that names its subject: "Quarantine item A17?" */
  readonly title: string;
  /** The label of the button that carries it out. */
  readonly confirm: string;
  readonly danger?: boolean;
  readonly reasonHint?: string;
  readonly request: ActionRequest<Result, Forecast>;
  /** More of the dry run than its sentences. */
  details?(forecast: Forecast): ReactNode;
  /** It says what the server reports, and may clear the form that led to the action. */
  done(result: Result): Outcome | string;
  onRefused?(error: Error): void;
}

/** Opens the dialog of an action. */
export const BeginAction = createContext<(action: StaffAction) => void>(() => undefined);

export function useBeginAction(): <Result, Forecast extends DryRun>(
  action: StaffAction<Result, Forecast>,
) => void {
  return use(BeginAction);
}
