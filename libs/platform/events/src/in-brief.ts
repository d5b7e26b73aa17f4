/** A list of items, short enough for the description of a staff action. */
export function inBrief(itemIds: readonly string[]): string {
  if (itemIds.length === 0) return 'no new item';
  return itemIds.length <= 5 ? itemIds.join(', ') : `${itemIds.length} items from ${itemIds[0]} on`;
}
