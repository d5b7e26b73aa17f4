/**
 * An SQL condition that is always true, and makes its transaction wait for the disk even where the
 * server has `synchronous_commit = off`. Other levels stay. Each write that is acknowledged carries
 * it, because a setting for the whole session does not hold behind a pooler.
 */
export const COMMITS_DURABLY = `(SELECT set_config('synchronous_commit',
  coalesce(nullif(current_setting('synchronous_commit'), 'off'), 'on'), true) <> 'off')`;
