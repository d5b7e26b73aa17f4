/** A view's address. It is in the URL's fragment, so that a proxy can serve the page under any path. */
export function href(...parts: readonly string[]): string {
  return `#/${parts.map(encodeURIComponent).join('/')}`;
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
