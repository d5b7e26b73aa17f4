import { Text } from '@mantine/core';
import type { Column } from './data-table';

/** A content area's name. Its size goes underneath, so that the figures stay in view in a narrow panel. */
export function areaCells<Area extends { label: string }>(
  sizeOf: (area: Area) => string,
): Pick<Column<Area>, 'value' | 'show'> {
  return {
    value: (area) => `${area.label} (${sizeOf(area)})`,
    show: (area) => (
      <div style={{ overflowWrap: 'anywhere' }}>
        {area.label}{' '}
        <Text size="xs" c="dimmed">
          {sizeOf(area)}
        </Text>
      </div>
    ),
  };
}
