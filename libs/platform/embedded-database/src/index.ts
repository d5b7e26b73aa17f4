export { DataFolderError } from './data-folder';
export {
  freePort,
  runningDatabaseUrl,
  startDatabase,
  type EmbeddedDatabase,
} from './embedded-database';
