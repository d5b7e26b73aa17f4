export type { Finding, ItemFinding } from './finding';
export { readHistory } from './item-history';
export { limitOf } from './item-watch';
export {
  clearItem,
  emptyMonitors,
  monitorResponse,
  monitorTest,
  type MonitorState,
  type Reference,
  type StoredItem,
} from './monitors';
export { referenceOf } from './reference';
export { scoreWithout } from './rescore';
