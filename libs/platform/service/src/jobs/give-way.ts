import { getPriority, setPriority } from 'node:os';

// A worker imports this to give way to the threads that answer test takers. Only on Linux has a
// thread a priority of its own: elsewhere, this would slow the whole process.
if (process.platform === 'linux') setPriority(Math.min(19, getPriority() + 10));
