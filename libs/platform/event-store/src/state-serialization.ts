/** Writes a consumer's state as JSON. Unlike `JSON.stringify`, it keeps each `Map` and `Float64Array`. */
export function serializeState(state: unknown): string {
  return JSON.stringify(state, (_, value: unknown) => {
    if (value instanceof Map) return { $map: [...value] };
    if (value instanceof Float64Array)
      return {
        $doubles: Buffer.from(value.buffer, value.byteOffset, value.byteLength).toString('base64'),
      };
    return value;
  });
}

export function deserializeState<State>(text: string): State {
  return JSON.parse(text, (_, value: { $map?: [unknown, unknown][]; $doubles?: string } | null) => {
    if (value?.$map) return new Map(value.$map);
    return value?.$doubles === undefined
      ? value
      : new Float64Array(new Uint8Array(Buffer.from(value.$doubles, 'base64')).buffer);
  }) as State;
}
