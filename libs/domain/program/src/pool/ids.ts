import type { Problems } from '@umbra/tables';

const MAX_ID_LENGTH = 1000;

/**
 * Reports the ids that the HTTP API would reject, since no examinee could ever answer such an item.
 */
export function checkIds(
  { file, ids, rows }: { file: string; ids: readonly string[]; rows: readonly number[] },
  column: string | null,
  problems: Problems,
): void {
  ids.forEach((id, k) => {
    const place = { file, row: rows[k], column };
    if (id.length > MAX_ID_LENGTH)
      problems.error(
        place,
        `An id can have ${MAX_ID_LENGTH} characters, and this one has ${id.length}.`,
      );
    else if (id === '.' || id === '..')
      problems.error(
        place,
        `The id "${id}" cannot be part of a URL, so its item could never be quarantined.`,
      );
    else if (/[\p{Cc}\p{Cs}]/u.test(id))
      problems.error(
        place,
        `The id ${JSON.stringify(id)} holds a tab, a line break or another control character.`,
      );
  });
}
