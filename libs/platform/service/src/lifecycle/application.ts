import 'reflect-metadata';
import type { AddressInfo } from 'node:net';
import { Module, type LoggerService, type NestApplicationOptions, type Type } from '@nestjs/common';
import { NestFactory } from '@nestjs/core';
import type { NestFastifyApplication } from '@nestjs/platform-fastify';
import { ConfigurationError } from './environment';
import { configureHttp, createAdapter } from '../http/fastify';
import { InfrastructureModule } from '../infrastructure.module';
import type { Logger } from '../monitoring/logger';
import type { ProcessOptions } from './options';

/** Describes a service to `runService` and `createApplication`. */
export interface Service {
  readonly name: string;
  readonly module: Type;
  readonly defaultPort: number;
  /** A service without consumers needs no broker. */
  readonly consumesEvents: boolean;
  /** No test taker waits for this service, so it runs at a lower CPU priority. */
  readonly background: boolean;
}

export type Application = NestFastifyApplication;
export type ApplicationOptions = Omit<ProcessOptions, 'services'>;

@Module({})
class ApplicationModule {}

/** The modules of a process that runs these services. */
export function modulesOf(
  services: readonly Pick<Service, 'name' | 'module'>[],
  options: ApplicationOptions,
): NonNullable<Parameters<typeof Module>[0]['imports']> {
  return [
    InfrastructureModule.forRoot({ ...options, services: services.map(({ name }) => name) }),
    ...services.map(({ module }) => module),
  ];
}

export function nestOptions(logger: Logger): NestApplicationOptions {
  const quiet = (message: unknown): void => logger.debug(String(message));
  const nestLogger: LoggerService = {
    log: quiet,
    warn: quiet,
    error: (message: unknown) => logger.error(String(message)),
  };
  return { logger: nestLogger, abortOnError: false, bodyParser: false };
}

/** Builds every provider. Nothing consumes or serves until `listen`. */
export async function createApplication(
  services: readonly Pick<Service, 'name' | 'module'>[],
  options: ApplicationOptions,
): Promise<Application> {
  const app = await NestFactory.create<Application>(
    { module: ApplicationModule, imports: modulesOf(services, options) },
    createAdapter(options.logger),
    nestOptions(options.logger),
  );
  await configureHttp(app);
  return app;
}

/** Starts the application's consumers, jobs and routes, and gives its address. */
export async function listen(app: Application, host: string, port: number): Promise<string> {
  try {
    await app.listen(port, host);
  } catch (error) {
    const { code, syscall } = error as NodeJS.ErrnoException;
    if (syscall !== 'listen' && syscall !== 'getaddrinfo') throw error;
    throw new ConfigurationError(
      `Cannot listen on ${host}:${port}: ${code === 'EADDRINUSE' ? 'the port is in use. Choose another with --port' : code}.`,
    );
  }
  const address = app.getHttpServer().address() as AddressInfo;
  return `http://${host.includes(':') ? `[${host}]` : host}:${address.port}`;
}
