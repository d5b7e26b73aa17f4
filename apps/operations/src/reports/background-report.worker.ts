import { getPriority, setPriority } from 'node:os';

// No request waits for this thread, so it gives way to those that answer test takers. Only on
// Linux has a thread a priority of its own: elsewhere, this would slow the whole process.
if (process.platform === 'linux') setPriority(Math.min(19, getPriority() + 10));

export { default } from './report.worker';
