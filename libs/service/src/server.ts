import 'reflect-metadata';
import type { AddressInfo } from 'node:net';
import multipart from '@fastify/multipart';
import { Module, type DynamicModule, type LoggerService, type Type } from '@nestjs/common';
import { NestFactory } from '@nestjs/core';
import { FastifyAdapter, type NestFastifyApplication } from '@nestjs/platform-fastify';
import { CAT_BASE, catRoutes } from '@umbra/api';
import type { Consumer, Sql } from '@umbra/event-store';
import type { FastifyInstance, FastifyReply } from 'fastify';
import { Histogram } from 'prom-client';
import { reportConsumers } from './consumer-metrics';
import { ConfigurationError } from './environment';
import { AccessGuard } from './http/access.guard';
import { ProblemFilter } from './http/problem.filter';
import { Refusal } from './http/refusal';
import { StatusController } from './http/status.controller';
import { Platform } from './platform';

/** All that a service is: what it serves and what it consumes. */
export interface Service {
  readonly name: string;
  readonly module?: Type;
  readonly consumers: readonly Consumer[];
  /** After its consumers' replay, rebuilds any state that they do not keep. */
  readonly rebuild?: (sql: Sql) => Promise<void>;
}

export interface Server {
  readonly url: string;
  get<T>(provider: Type<T>): T;
  /** Answers the requests under way, and takes no more. */
  close(): Promise<void>;
}

@Module({})
class PlatformModule {}

/** Runs the services in this process, on one port. */
export async function startServer(
  platform: Platform,
  services: readonly Service[],
  { host, port }: { host: string; port: number },
): Promise<Server> {
  const { logger } = platform;
  const problems = new ProblemFilter(logger);
  const adapter = new FastifyAdapter({
    routerOptions: { maxParamLength: 1000 },
    // Longer than a load balancer's, so that it never reuses a connection just as it closes.
    keepAliveTimeout: 75_000,
    requestTimeout: 120_000,
    return503OnClosing: false,
    frameworkErrors: (error: Error, _: unknown, reply: FastifyReply) => problems.send(error, reply),
  });
  const root: DynamicModule = {
    module: PlatformModule,
    global: true,
    imports: services.flatMap(({ module }) => module ?? []),
    controllers: [StatusController],
    providers: [{ provide: Platform, useValue: platform }],
    exports: [Platform],
  };
  const quiet = (message: unknown): void => logger.debug(String(message));
  const nestLogger: LoggerService = {
    log: quiet,
    warn: quiet,
    error: (message: unknown) => logger.error(String(message)),
  };
  const app = await NestFactory.create<NestFastifyApplication>(root, adapter, {
    logger: nestLogger,
    abortOnError: false,
    bodyParser: false,
  });
  const fastify = adapter.getInstance<FastifyInstance>();
  await fastify.register(multipart);
  acceptEmptyJson(fastify);
  acceptCatBodies(fastify);
  observeRequests(fastify, platform);
  app.useGlobalGuards(new AccessGuard(platform)).useGlobalFilters(problems);

  try {
    await app.listen(port, host);
  } catch (error) {
    await app.close();
    const { code, syscall } = error as NodeJS.ErrnoException;
    if (syscall !== 'listen' && syscall !== 'getaddrinfo') throw error;
    throw new ConfigurationError(
      `Cannot listen on ${host}:${port}: ${code === 'EADDRINUSE' ? 'the port is in use. Choose another with --port' : code}.`,
    );
  }

  const consumers = services.flatMap((service) => service.consumers);
  for (const consumer of consumers) platform.transport.subscribe(consumer);
  reportConsumers(
    platform,
    consumers.map(({ name }) => name),
  );
  await platform.pulse.start(services.map(({ name }) => name));
  const address = fastify.server.address() as AddressInfo;
  const url = `http://${host.includes(':') ? `[${host}]` : host}:${address.port}`;
  return { url, get: (provider) => app.get(provider), close: () => app.close() };
}

/** Many clients send the JSON content type with every request, also one without a body. */
function acceptEmptyJson(fastify: FastifyInstance): void {
  const parse = fastify.getDefaultJsonParser('error', 'error');
  fastify.removeContentTypeParser(['application/json', 'text/plain']);
  fastify.addContentTypeParser<string>(
    'application/json',
    { parseAs: 'string' },
    (request, body, done) => (body === '' ? done(null, undefined) : parse(request, body, done)),
  );
}

/** A token is asked for with a form, and a section may hold a whole program. */
function acceptCatBodies(fastify: FastifyInstance): void {
  fastify.addContentTypeParser<string>(
    'application/x-www-form-urlencoded',
    { parseAs: 'string' },
    (request, body, done) =>
      request.routeOptions.url === catRoutes.token.path
        ? done(null, Object.fromEntries(new URLSearchParams(body)))
        : done(new Refusal(415, 'Send the body as application/json.')),
  );
  fastify.addHook('onRoute', (route) => {
    if (route.url === catRoutes.createSection.path) route.bodyLimit = 16 * 2 ** 20;
    else if (route.url.startsWith(`${CAT_BASE}/sections`)) route.bodyLimit = 4 * 2 ** 20;
  });
}

function observeRequests(fastify: FastifyInstance, { metrics, logger }: Platform): void {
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
