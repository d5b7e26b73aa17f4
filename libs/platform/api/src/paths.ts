import type { z } from 'zod';
import type { preconditionHeaders } from './dry-run';
import type { Output, Route } from './route';
import type { routes } from './routes';
import type { ProblemDocument } from './schemas';

type AnyRoute = (typeof routes)[keyof typeof routes];

/**
 * The route table, in the shape that openapi-fetch takes its types from. The published package has
 * the same generated from the OpenAPI document. This one needs no build, so it is never out of date.
 */
export type ApiPaths = {
  [Path in AnyRoute['path']]: {
    [R in Extract<AnyRoute, { path: Path }> as Lowercase<R['method']>]: Operation<R>;
  };
};

type Operation<R extends Route> = RequestBody<R> & {
  parameters: PathParameters<R> & {
    query?: OptionalFields<R['query']>;
    header?: HeadersOf<R>;
  };
  responses: {
    200: { content: { 'application/json': Mutable<Output<R>> } };
    default: { content: { 'application/problem+json': ProblemDocument } };
  };
};

/** openapi-fetch does not recognise a readonly array as an array. */
type Mutable<T> = T extends object ? { -readonly [Key in keyof T]: Mutable<T[Key]> } : T;

type PathParameters<R extends Route> = R['params'] extends z.ZodType
  ? { path: z.output<R['params']> }
  : { path?: never };

type HeadersOf<R extends Route> =
  | OptionalFields<R['headers']>
  | (R extends { dryRun: object } ? z.output<typeof preconditionHeaders> : never);

type OptionalFields<Schema> = Schema extends z.ZodType ? Partial<z.output<Schema>> : never;

type RequestBody<R extends Route> =
  R['body'] extends z.ZodOptional<infer Body>
    ? { requestBody?: { content: { 'application/json': z.output<Body> } } }
    : R['body'] extends z.ZodType
      ? { requestBody: { content: { 'application/json': z.output<R['body']> } } }
      : R['upload'] extends z.ZodType
        ? { requestBody: { content: { 'multipart/form-data': FormData } } }
        : { requestBody?: never };
