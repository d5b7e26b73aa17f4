import type { ReactNode } from 'react';
import { counted } from '../format';
import { actionRequest } from '../live/action-request';
import { ActionButton } from '../parts/action-form';
import { Notice } from '../parts/layout';
import { Problems } from '../parts/problems';

/** Of one item, or of all that can go. `count` is how many are ready. */
export function Promotion({
  id,
  count,
  itemId,
}: {
  id: string;
  count: number;
  itemId?: string;
}): ReactNode {
  return (
    <Notice tone="info" title={`${counted(count, 'item is', 'items are')} ready for use`}>
      <div>Promotion makes a new version of the program, in which they count towards scores.</div>
      <ActionButton
        mt="xs"
        size="xs"
        variant="filled"
        action={() => ({
          title: `Promote ${itemId === undefined ? counted(count, 'item') : `item ${itemId}`}?`,
          confirm: 'Yes, promote',
          request: actionRequest(
            'post',
            '/v1/programs/{id}/field-test/promotions',
            { path: { id } },
            itemId === undefined ? {} : { itemIds: [itemId] },
          ),
          details: ({ problems }) => <Problems name="Warnings" problems={problems} />,
          done: ({ itemIds, leftOut, version }) => ({
            title: `${counted(itemIds.length, 'item')} promoted, in version ${version}`,
            text: `New tests use it once it has warmed up.${leftOut.length > 0 ? ` ${counted(leftOut.length, 'item was', 'items were')} left out.` : ''}`,
          }),
        })}
      >
        Promote
      </ActionButton>
    </Notice>
  );
}
