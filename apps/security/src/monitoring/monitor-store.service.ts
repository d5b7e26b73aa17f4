import { Injectable } from '@nestjs/common';
import { forEachSharingThread, parseState, serializeState, type Sql } from '@umbra/event-store';
import {
  MonitorRegistry,
  SecurityMonitors,
  type SavedItem,
  type SavedProgram,
} from '@umbra/forensics';
import { z } from 'zod';
import { ItemMonitorState, ProgramMonitorState } from './monitor-state.entity';

export interface ProgramMonitors {
  readonly monitors: SecurityMonitors;
  /** The current version's time parameters are used for running tests. */
  currentVersion: number;
}

interface ProgramRow {
  readonly currentVersion: number;
  readonly saved: SavedProgram;
}

/** Loads and saves the monitors' state. Only the items that a batch of events needs are in memory. */
@Injectable()
export class MonitorStore {
  private readonly programSchema: z.ZodType<ProgramRow>;

  constructor(private readonly registry: MonitorRegistry) {
    this.programSchema = z.object({ currentVersion: z.int(), saved: registry.savedProgramSchema });
  }

  async load(sql: Sql, program: string, itemIds: readonly string[]): Promise<ProgramMonitors> {
    const monitors = new SecurityMonitors(this.registry);
    const row = await sql.repository(ProgramMonitorState).findOneBy({ program });
    if (!row) return { monitors, currentVersion: 0 };

    const { currentVersion, saved } = parseState<ProgramRow>(this.programSchema, row.state);
    monitors.restoreProgram(saved);
    const items = await sql.query<Pick<ItemMonitorState, 'itemId' | 'state'>>(
      'SELECT item_id AS "itemId", state FROM item_monitors WHERE program = $1 AND item_id = ANY ($2)',
      [program, itemIds],
    );
    await forEachSharingThread(items, ({ itemId, state }) =>
      monitors.restoreItem(
        itemId,
        parseState<SavedItem>(this.registry.savedItemSchema, state, JSON.parse),
      ),
    );
    return { monitors, currentVersion };
  }

  async save(
    sql: Sql,
    program: string,
    { monitors, currentVersion }: ProgramMonitors,
    changedItemIds: readonly string[],
  ): Promise<void> {
    // Serialize before the first write: once a transaction has written, no consumer can read newer
    // events until it ends.
    const itemStates: string[] = [];
    await forEachSharingThread(changedItemIds, (id) =>
      itemStates.push(JSON.stringify(monitors.saveItem(id))),
    );
    const state = serializeState({ currentVersion, saved: monitors.saveProgram() });
    await sql.repository(ProgramMonitorState).upsert({ program, state }, ['program']);
    if (changedItemIds.length === 0) return;
    // One small statement takes any number of items. The states go as lines, since pg escapes an array slowly.
    await sql.query(
      `INSERT INTO item_monitors (program, item_id, state) SELECT $1, * FROM unnest($2::text[], string_to_array($3, chr(10)))
       ON CONFLICT (program, item_id) DO UPDATE SET state = excluded.state`,
      [program, changedItemIds, itemStates.join('\n')],
    );
  }

  async delete(sql: Sql, program: string): Promise<void> {
    await sql.repository(ProgramMonitorState).delete({ program });
    await sql.repository(ItemMonitorState).delete({ program });
  }
}
