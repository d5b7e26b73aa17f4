import { BlockList, isIP } from 'node:net';
import { z } from 'zod';
import { fromEnvironment } from '../lifecycle/environment';

const addressOrRange = z.union([z.ipv4(), z.ipv6(), z.cidrv4(), z.cidrv6()]);
const environment = z.object({
  UMBRA_TRUSTED_PROXIES: z
    .string()
    .default('')
    .transform((list) => list.split(/[\s,]+/).filter(Boolean))
    .refine(
      (entries) => entries.every((entry) => addressOrRange.safeParse(entry).success),
      'it must list addresses or CIDR ranges, such as 127.0.0.1,10.0.0.0/8',
    ),
});

function familyOf(address: string): 'ipv4' | 'ipv6' {
  return isIP(address) === 6 ? 'ipv6' : 'ipv4';
}

/** Tells whether an address is a proxy whose X-Forwarded-For is to be believed. By default none is. */
export function trustedProxies(): (address: string) => boolean {
  const trusted = new BlockList();
  for (const entry of fromEnvironment(environment).UMBRA_TRUSTED_PROXIES) {
    const [address, prefix] = entry.split('/');
    if (prefix) trusted.addSubnet(address, Number(prefix), familyOf(address));
    else trusted.addAddress(address, familyOf(address));
  }
  return (address) => isIP(address) !== 0 && trusted.check(address, familyOf(address));
}
