import type { ReactNode } from 'react';
import { counted } from '../format';
import { actionRequest } from '../live/action-request';
import { ActionButton } from '../parts/action-form';
import { Notice } from '../parts/layout';
import { Problems } from '../parts/problems';

export function Promotion({ id, itemIds }: { id: string; itemIds: string[] }): ReactNode {
  return (
    itemIds.length > 0 && (
      <Notice
        tone="info"
        title={`${counted(itemIds.length, 'item is', 'items are')} ready for use`}
      >
        <div>Promotion makes a new version of the program, in which they count towards scores.</div>
        <ActionButton
          mt="xs"
          size="xs"
          variant="filled"
          action={() => ({
            title: `Promote ${itemIds.length === 1 ? `item ${itemIds[0]}` : counted(itemIds.length, 'item')}?`,
            confirm: 'Yes, promote',
            request: actionRequest(
              'post',
              '/v1/programs/{id}/field-test/promotions',
              { path: { id } },
              { itemIds },
            ),
            details: ({ problems }) => <Problems name="Warnings" problems={problems} />,
            done: (promotion) => ({
              title: `${counted(promotion.itemIds.length, 'item')} promoted, in version ${promotion.version}`,
              text: 'New tests use it once it has warmed up.',
            }),
          })}
        >
          Promote
        </ActionButton>
      </Notice>
    )
  );
}
