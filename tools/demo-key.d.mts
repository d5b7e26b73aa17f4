export function demoKey(): string;
