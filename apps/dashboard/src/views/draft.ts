import { formOf } from '../live/action-request';

/** The files that are being tried out, and all that was typed for them. It outlasts a simulation. */
export interface Draft {
  readonly id: string;
  readonly files: readonly File[];
  readonly settings: string;
  readonly standby: boolean;
  readonly examinees: number | string;
  /** Names the files and settings as they were last checked. Null once the settings have been edited. */
  readonly check: number | null;
}

export const NO_DRAFT: Draft = {
  id: '',
  files: [],
  settings: '',
  standby: false,
  examinees: 500,
  check: null,
};

/** The draft with these files, which are checked at once. No earlier check says anything of them. */
export function withFiles(draft: Draft, files: readonly File[]): Draft {
  return { ...draft, files, check: Math.random() };
}

export function draftForm({ files, settings }: Draft): FormData {
  return formOf(
    files,
    settings.split('\n').filter((line) => line.trim()),
  );
}
