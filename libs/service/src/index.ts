export { ConfigurationError, fromEnvironment } from './environment';
export { ApiRequest, Caller, Serves } from './http/serves';
export { Refusal } from './http/refusal';
export type { JobQueue } from './jobs';

export { createLogger, Platform, type PlatformOptions } from './platform';
export { startServer, type Server, type Service } from './server';
export { Threads } from './threads';
