export { ConfigurationError, fromEnvironment } from './environment';
export { ApiRequest, Caller, Serves } from './http/serves';
export { Refusal } from './http/refusal';
export type { JobQueue } from './jobs';

export { createLogger, Platform, type PlatformOptions } from './platform';
export { startServer, type Server, type Service } from './server';
export { Threads } from './threads';
export { latencyAt } from './pulse';
export { bearerOf, SCOPES } from './http/access.guard';
export { TOKEN_SECONDS } from './access-tokens';
export type { AuthenticatedRequest } from './http/serves';
