export type { Finding, ItemFinding } from './finding';
export { levelOf, limitOf, type ItemWatch } from './item-watch';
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
