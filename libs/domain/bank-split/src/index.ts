export { percent, splitBank, type SplitRequest, type SplitResult } from './split-bank';
