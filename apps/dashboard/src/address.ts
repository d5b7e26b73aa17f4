/** A view's address. It is in the URL's fragment, so that a proxy can serve the page under any path. */
export function href(...parts: readonly string[]): string {
  return `#/${parts.map(encodeURIComponent).join('/')}`;
}

/** The same with the values that the view keeps in its address, such as a filter. */
export function hrefWith(values: AddressValues, ...parts: readonly string[]): string {
  return withValues(href(...parts), values);
}

/** An empty value is left out of the address. */
export type AddressValues = Readonly<Record<string, string | undefined>>;

export function valuesIn(address: string): Record<string, string> {
  return Object.fromEntries(new URLSearchParams(/\?(.*)/s.exec(address)?.[1]));
}

/** The address with these values in place of its own. */
export function withValues(address: string, values: AddressValues): string {
  const filled = Object.entries(values).flatMap(([name, value]) => (value ? [[name, value]] : []));
  const query = String(new URLSearchParams(filled));
  return `${address.split('?')[0] || '#'}${query && `?${query}`}`;
}

export function decodeParams<Params extends object>(params: Params): Params {
  try {
    return Object.fromEntries(
      Object.entries(params as Record<string, string | undefined>).map(([name, value]) => [
        name,
        value && decodeURIComponent(value),
      ]),
    ) as Params;
  } catch {
    // An address that was typed by hand may have a bare "%".
    return params;
  }
}
