import { useRoute, type BaseLocationHook } from 'wouter';
import { navigate, useHashLocation } from 'wouter/use-hash-location';
import { decodeParams, href, hrefWith } from './address';

export { decodeParams, href, hrefWith };

export function navigateTo(...parts: readonly string[]): void {
  navigate(href(...parts));
}

/**
 * The location for wouter's `Router`. wouter decodes a path only in part, after which an id with
 * "%2F" in it looks like one with "/". Escaping each "%" makes it hand over the parameters as they
 * are in the address, for `decodeParams`.
 */
export const useEncodedLocation: BaseLocationHook = () => {
  const [path] = useHashLocation();
  return [path.split('?')[0].replaceAll('%', '%25'), navigate];
};

/** The program that the address names, and which of its sections. */
export function useProgramRoute(): { id?: string; section?: string } {
  const [, params] = useRoute<{ id: string; section?: string }>(
    '/programs/:id/:section?/:detail?/:part?',
  );
  return params ? decodeParams(params) : {};
}
