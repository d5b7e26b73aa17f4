import { Text } from '@mantine/core';
import { skipToken, useQuery } from '@tanstack/react-query';
import type { ReactNode } from 'react';
import { api, dataOf } from '../../live/api';
import { useGet } from '../../live/queries';
import { Link, Notice } from '../../parts/layout';
import { href } from '../../router';
import { REFRESH_MS } from './bank-parts';

/** The program's bank, if it is in one, and whether that has retired the item. */
export function useBankOf(program: string, itemId: string): { bank?: string; isRetired: boolean } {
  const { banks = [] } = useGet('/v1/banks', {}, 'action').data ?? {};
  const bank = banks.find(({ programs }) => programs.includes(program))?.id;
  const { data } = useQuery({
    queryKey: ['bank item', bank, itemId],
    queryFn:
      bank === undefined
        ? skipToken
        : () =>
            dataOf(
              api.GET('/v1/banks/{id}/items/{itemId}', { params: { path: { id: bank, itemId } } }),
            ),
    meta: { refresh: 'action' },
    refetchInterval: REFRESH_MS,
  });
  return { bank, isRetired: data?.status === 'retired' };
}

/** Leads from a program's page of an item to the bank's. */
export function InBank({ program, itemId }: { program: string; itemId: string }): ReactNode {
  const { bank, isRetired } = useBankOf(program, itemId);
  if (bank === undefined) return null;
  const link = (
    <Link to={href('banks', bank, 'items', itemId)}>See its whole life in the bank {bank}</Link>
  );
  return isRetired ? (
    <Notice tone="info" title="It is retired, so no test gets it">
      {link}
    </Notice>
  ) : (
    <Text size="sm">{link}</Text>
  );
}
