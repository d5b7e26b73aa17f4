import type { Sql } from '../database';
import { orderingOf, pageOf, type PageRequest, type ResultPage } from './paging';

/** The condition of the index `events_staff_actions`. A new type needs a new index. */
const IS_ACTION = `type IN ('ProgramPublished', 'CurrentVersionSet', 'AvailabilitySet', 'ItemQuarantined', 'ItemReleased',
  'AlertStatusChanged', 'ItemCorrected', 'ResponseScored', 'SessionInvalidated', 'SessionReinstated', 'ItemWithdrawn',
  'SessionPaused', 'SessionResumed', 'SessionReopened', 'ExamineeErased', 'KeyCreated', 'KeyRevoked', 'WebhookSet',
  'ResultWebhookSet', 'SectionCreated', 'SectionEnded')`;

/** Only these fields are shown, so that no secret and no examinee's identifier can be. */
const DETAILS = [
  'version',
  'itemId',
  'position',
  'action',
  'status',
  'open',
  'opensAt',
  'closesAt',
  'id',
  'name',
  'role',
  'programs',
  'expiresAt',
  'sessions',
  'program',
];

/** Each use of an event's data unpacks all of it, so these are dropped first. */
const LARGE_FIELDS = ['files', 'items', 'itemIds', 'errors', 'times', 'routes', 'fieldTest'];

/** An event that someone's request caused, other than the ordinary steps of a test. */
export interface StaffActionRecord {
  readonly position: number;
  readonly at: Date;
  readonly type: string;
  readonly program: string | null;
  readonly stream: string;
  /** The id of the key. Null for Umbra itself. */
  readonly by: string | null;
  readonly reason: string | null;
  readonly details: Record<string, unknown>;
}

/** With `programs`, it lists only the actions on those. */
export async function listStaffActions(
  sql: Sql,
  programs: readonly string[] | undefined,
  request: PageRequest,
): Promise<ResultPage<StaffActionRecord>> {
  const { beyond, direction } = orderingOf(request);
  const rows = await sql.query<StaffActionRecord>(
    `SELECT position, recorded_at AS at, type, nullif(program, '') AS program, stream,
       coalesce(data ->> 'by', data ->> 'publishedBy') AS by, data ->> 'reason' AS reason,
       (SELECT coalesce(jsonb_object_agg(key, value), '{}') FROM jsonb_each(data) WHERE key = ANY ($4) AND value <> 'null')
         || jsonb_strip_nulls(jsonb_build_object('hasAddress', data #> '{target,url}' IS NOT NULL OR NULL)) AS details
     FROM (
       SELECT position, recorded_at, type, program, stream, data - $5::text[] AS data FROM events
       WHERE ${IS_ACTION} AND ($1::text[] IS NULL OR program = ANY ($1)) AND ($2::bigint = 0 OR position ${beyond} $2)
       ORDER BY position ${direction} LIMIT $3) page
     ORDER BY position ${direction}`,
    [programs, request.after, request.limit + 1, DETAILS, LARGE_FIELDS],
  );
  return pageOf(rows, request.limit, ({ position }) => position);
}
