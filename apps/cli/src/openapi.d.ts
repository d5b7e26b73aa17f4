// A stand-in. The build generates the real one from the OpenAPI document.
export type paths = Record<string, never>;
export type components = Record<string, never>;
