/** For `JSON.stringify`. Two ways of computing the same parameter may differ in the last digits. */
export function withoutNoise(_: string, value: unknown): unknown {
  return typeof value === 'number' && !Number.isInteger(value)
    ? Number(value.toPrecision(12))
    : value;
}

/** Equal for items with the same parameters, however they were computed or stored. */
export function parametersAsText(item: object): string {
  const stated = Object.entries(item).filter(([, value]) => value !== undefined);
  return JSON.stringify(stated.sort(), withoutNoise);
}
