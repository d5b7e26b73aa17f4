export { ApiClient, ApiError } from './client';
export { openApiDocument } from './openapi';
export { PARTS, type Input, type Output, type Request, type Route } from './route';
export { routes } from './routes';
export { programId, type ProblemDocument } from './schemas';
export { outcomeOf } from './outcome';
export { alertOf, type Alert } from './alert';
export { isLinkLocal } from './link-local';
export { CAT_BASE, catError, catRoutes, type ItemResult } from './cat';
