import multipart from '@fastify/multipart';
import { FastifyAdapter, type NestFastifyApplication } from '@nestjs/platform-fastify';
import { CAT_BASE, catRoutes, HISTORY_LIMITS, routes } from '@umbra/api';
import type { FastifyInstance, FastifyReply, FastifyRequest } from 'fastify';
import { Histogram, Registry } from 'prom-client';
import { Logger } from '../monitoring/logger';
import { ProblemFilter } from './problem.filter';
import { HttpError } from './http-error';
import { trustedProxies } from './trusted-proxies';
import { refuseUnreadableRequest } from './unreadable-request';
import { decodeBody, escapesError } from './utf8';

export function createAdapter(logger: Logger): FastifyAdapter {
  // Fastify refuses some requests, such as a malformed URL, before Nest sees them.
  const problems = new ProblemFilter(logger);
  return new FastifyAdapter({
    routerOptions: { maxParamLength: 1000 },
    // Longer than a load balancer's, so that it never reuses a connection just as it closes.
    keepAliveTimeout: 75_000,
    requestTimeout: 120_000,
    return503OnClosing: false,
    trustProxy: trustedProxies(),
    clientErrorHandler: refuseUnreadableRequest,
    frameworkErrors: (error: Error, _: unknown, reply: FastifyReply) => problems.send(error, reply),
  });
}

/** Adds the body parsers, the common headers and the request metrics. */
export async function configureHttp(app: NestFastifyApplication): Promise<void> {
  const fastify = app.getHttpAdapter().getInstance() as unknown as FastifyInstance;
  await fastify.register(multipart);
  acceptJson(fastify);
  acceptCatBodies(fastify);
  observeRequests(fastify, app.get(Registry), app.get(Logger));
  fastify.addHook('onRequest', ({ url }, _, done) => done(escapesError('query', url)));
}

function acceptJson(fastify: FastifyInstance): void {
  const parse = fastify.getDefaultJsonParser('error', 'error');
  fastify.removeContentTypeParser(['application/json', 'text/plain']);
  fastify.addContentTypeParser<Buffer>(
    'application/json',
    { parseAs: 'buffer' },
    (request, bytes, done) => {
      // Many clients send the JSON content type with every request, also one without a body.
      if (bytes.length === 0) return done(null, undefined);
      let text: string;
      try {
        text = decodeBody(bytes, request.headers['content-type']);
      } catch (error) {
        return done(error as Error);
      }
      return parse(request, text, done);
    },
  );
}

/**
 * On the 1EdTech CAT routes, a token request is a form, and a section's body may be as large as a
 * whole program.
 */
function acceptCatBodies(fastify: FastifyInstance): void {
  fastify.addContentTypeParser<Buffer>(
    'application/x-www-form-urlencoded',
    { parseAs: 'buffer' },
    async (request: FastifyRequest, bytes: Buffer) => {
      if (request.routeOptions.url !== catRoutes.token.path)
        throw new HttpError(415, 'Send the body as application/json.');
      const form = decodeBody(bytes, request.headers['content-type']);
      const error = escapesError('body', form);
      if (error) throw error;
      return Object.fromEntries(new URLSearchParams(form));
    },
  );
  fastify.addHook('onRoute', (route) => {
    if (route.url === catRoutes.createSection.path) route.bodyLimit = 16 * 2 ** 20;
    else if (route.url.startsWith(`${CAT_BASE}/sections`)) route.bodyLimit = 4 * 2 ** 20;
    else if (route.url.startsWith(routes.importBankHistory.path.replace('{id}', ':id')))
      route.bodyLimit = HISTORY_LIMITS.megabytes * 2 ** 20;
  });
}

function observeRequests(fastify: FastifyInstance, metrics: Registry, logger: Logger): void {
  const seconds = new Histogram({
    name: 'umbra_http_request_seconds',
    help: 'The time to answer a request.',
    labelNames: ['method', 'route', 'status'],
    buckets: [0.002, 0.005, 0.01, 0.025, 0.05, 0.1, 0.25, 1, 5],
    registers: [metrics],
  });
  fastify.addHook('onRequest', (_, reply, done) => {
    reply.headers({ 'cache-control': 'no-store', 'x-content-type-options': 'nosniff' });
    done();
  });
  fastify.addHook('onResponse', (request, reply, done) => {
    // The route's pattern, never its URL: ids and queries stay out of logs and labels.
    const labels = {
      method: request.method,
      route: request.routeOptions.url ?? 'unknown',
      status: reply.statusCode,
    };
    seconds.observe(labels, reply.elapsedTime / 1000);
    logger[labels.status >= 400 && labels.status < 500 ? 'info' : 'debug'](
      { ...labels, ms: Math.round(reply.elapsedTime) },
      'request',
    );
    done();
  });
}
