import type { z } from 'zod';
import type { Monitor } from './monitor';
import { MONITORS } from './registry';
import {
  savedItemSchema,
  savedProgramSchema,
  SHARED_STATE_VERSION,
  type SavedItem,
  type SavedProgram,
} from './saved-state';

/** A checked list of monitors, with the version and the schemas of the state that they save. */
export class MonitorRegistry {
  /** It changes when a monitor is added, removed, moved or given a new version. */
  readonly stateVersion: string;
  readonly savedProgramSchema: z.ZodType<SavedProgram>;
  readonly savedItemSchema: z.ZodType<SavedItem>;
  /** Whether `onResponse` can change an item's state, which must then be saved after a response too. */
  readonly responsesChangeItems: boolean;

  constructor(readonly monitors: readonly Monitor[] = MONITORS) {
    const names = monitors.map(({ name }) => name);
    const kinds = monitors.flatMap((monitor) => monitor.kinds);
    checkIdentifiers('monitor name', names);
    checkIdentifiers('alert kind', kinds);

    const versions = monitors.map(({ name, version }) => `${name}@${version}`);
    this.stateVersion = [SHARED_STATE_VERSION, ...versions].join(' ');
    this.savedProgramSchema = savedProgramSchema(monitors);
    this.savedItemSchema = savedItemSchema(monitors);
    this.responsesChangeItems = monitors.some((monitor) => monitor.onResponse && monitor.itemState);
  }
}

function checkIdentifiers(what: string, identifiers: readonly string[]): void {
  identifiers.forEach((identifier, k) => {
    if (!/^[a-z][a-z0-9-]*$/.test(identifier))
      throw new Error(`The ${what} "${identifier}" must be in lower case, with hyphens.`);
    if (identifiers.indexOf(identifier) < k)
      throw new Error(`The ${what} "${identifier}" is registered twice.`);
  });
}
