export { ApiError, createApiClient, dataOf, type ApiClient } from './client';
export type { ApiPaths } from './paths';
export { openApiDocument } from './openapi';
export { PARTS, type Input, type Output, type Route } from './route';
export { routes } from './routes';
export { programId, type ProblemDocument } from './schemas';
export { alertOf, type Alert } from './alert';
export { isLinkLocal } from './link-local';
export { CAT_BASE, catError, catRoutes, type ItemResult } from './cat';
